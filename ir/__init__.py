"""What a term is: interned nodes, their traversal, canonical polynomials and printers."""
