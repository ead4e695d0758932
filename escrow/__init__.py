"""The escrow: holds deposits, checks orders and keeps the log."""
