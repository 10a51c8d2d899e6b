"""Patterns, rules, strategies and derivations. Nothing here knows what an umbra is."""
