"""What a proof is: claims, verdicts, similarities, the checker and the audit."""
