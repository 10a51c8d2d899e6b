"""Naming an umbra from its moments, by a search that meets in the middle."""
