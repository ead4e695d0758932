"""The append-only log, and what outsiders need in order to check it."""
