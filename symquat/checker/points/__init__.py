"""Rigorous evaluation at one point."""
