"""How an argument is shown: its lines, which text, LaTeX and notebooks share, and their typesetting."""
