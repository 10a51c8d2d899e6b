"""The parser, in layers: tokens, operators, names and calls, LaTeX, and claims."""
