"""SymPy, networkx, drawing and generated code."""
