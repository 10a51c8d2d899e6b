"""Finding the side of a claim that is written `?`."""
