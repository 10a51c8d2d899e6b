"""From text, and from Python calls, to terms."""
