"""Searching for identities: terms are enumerated, grouped by fingerprint, and sent to the prover."""
