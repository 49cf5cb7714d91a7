"""The search for a proof, in SymPy's sparse polynomial rings.

Nothing here is trusted. It guesses, with the help of sample points, and records steps; a claim
is proved only when `checker` accepts those steps.
"""
