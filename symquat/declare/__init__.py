"""The decorators of a derivation file, and what they collect."""
