"""Whether the terms of a claim have a meaning in every instance, and what must not be 0 for that."""
