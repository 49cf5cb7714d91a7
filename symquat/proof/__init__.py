"""Deciding statements: proofs with certificates, refutations with counterexamples."""
