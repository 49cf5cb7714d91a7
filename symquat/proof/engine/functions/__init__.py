"""The values of roots, sines and the other functions, as polynomials."""
