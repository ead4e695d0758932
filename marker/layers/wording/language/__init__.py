"""Which words may be swapped, and for what. Nothing in here knows about glyphs or lines."""
