"""The wording layer: a word or its synonym."""
