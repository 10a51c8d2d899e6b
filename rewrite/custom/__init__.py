"""A user's own rules: strategies that apply them soundly, and values under them."""
