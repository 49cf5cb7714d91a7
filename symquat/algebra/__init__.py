"""Typed, unevaluated terms, the vocabulary that builds them, and their scalar components."""
