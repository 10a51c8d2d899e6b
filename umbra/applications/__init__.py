"""Applications. Each builds an umbral term and hands it to the one engine."""
