"""The prover of umbral identities, and the checker of its derivations."""
