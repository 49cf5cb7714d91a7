"""The search for a proof, in SymPy's sparse polynomial rings.

Nothing here is trusted. It guesses, with the help of sample points, and records steps; a claim
is proved only when `checker` accepts those steps. The ways in are `search.Search` and
`simplify.reduced`. docs/search.md has a map, and says where a new method goes.
"""
