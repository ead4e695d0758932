"""The escrow's desk: orders, approvals and openings, and the log for everybody to see."""
