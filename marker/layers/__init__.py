"""The layers. Each folder provides what `marker.layers.base` describes."""
