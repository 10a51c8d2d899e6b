"""The rules of evaluation, the planner and the normalizer."""
