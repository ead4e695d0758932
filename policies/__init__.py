"""The policies that ship with Underseal, as TOML. They are examples, not legal advice."""
