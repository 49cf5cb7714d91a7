"""Arithmetic that rounds for numeric code, and not for formulas.

A number here has two values. It is the float that Python would give, and it also has a meaning,
which is what a formula reads: a fraction, or a constant such as √2. Each operation is done on both.

| module | job |
|---|---|
| `constants` | the sign of a constant term, and its value if that is rational |
| `rules` | what each of Python's operations means |
| `values` | the numbers, and their arithmetic |
| `arrays` | the same for NumPy's functions and small arrays |
| `access` | subscripts, loops and unpacking of such arrays |
| `calls` | what a derivation file calls in place of what would round unseen |
"""
