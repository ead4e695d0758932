"""The tracer's desk: investigators keep cases, and turn leaks into evidence."""
