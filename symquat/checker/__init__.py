"""The only maker of verdicts.

`verdicts.judge` reads a statement and derives what it obliges us to show: its `parts`, the
`obligations` of each part and step, its `integrals` and `curves`, and that its domain has an
`interior`. For each obligation it puts one of the `questions` to a source that it does not trust,
which is the search or the cache. `evidence` accepts an answer only if it is a valid certificate
of that very obligation, or a point at which those very conditions hold. Last, the `interpreter`
may veto the verdict.
"""
