"""The tracer: turns a leak into evidence that holds no name."""
