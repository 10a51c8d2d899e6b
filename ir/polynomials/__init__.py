"""The canonical form of a scalar, its rings, and values put into it."""
