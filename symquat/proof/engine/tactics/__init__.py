"""Strategies: which steps to try, and in what order."""
