"""One reader for each layer."""
