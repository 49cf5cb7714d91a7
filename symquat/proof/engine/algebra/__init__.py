"""Polynomials, steps and the two classical algorithms. None of it knows of cases."""
