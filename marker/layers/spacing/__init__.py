"""The spacing layer: inner words move a little along their line, and each line keeps its ends."""

from marker.layers.spacing.carriers import plan
from marker.layers.spacing.marking import Plan

__all__ = ["Plan", "plan"]
