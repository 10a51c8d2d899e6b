"""How a term changes: patterns, rules and their driver; the normalizer and its kernels; the prover."""
