"""Speed and capacity figures. Each module says how to run it."""
