"""Find proofs in the kernel's clause calculus, and write certificates for questions. This is not trusted."""
