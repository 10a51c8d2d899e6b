"""The search for a proof or a counterexample, and the decision procedures."""
