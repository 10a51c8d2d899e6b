"""The classes of the nodes of a term."""
