"""Typed formulas, their real components, and where they are defined."""
