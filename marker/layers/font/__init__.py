"""The font layer: a mark in the shapes and the codes of the letters."""
