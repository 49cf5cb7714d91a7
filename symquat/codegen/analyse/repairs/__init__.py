"""Rewrites that keep a formula's value, and give it its digits or fill a gap in its domain.

| module | job |
|---|---|
| procedure | the order of the passes, and the proof of each change |
| corners | derivatives that exist although a branch or a length is at its corner |
| angles | arccosines of dot products |
| removal | quotients that are 0/0, and their smooth forms |
| expansion, tails | Taylor's formula with an exact remainder |
| search, samples | finds where digits are lost, and the rewrites that keep most |
| differences, overflow | those rewrites |
| rewriting | carries a change from the components back to the terms |

`procedure`, `corners`, `tails` and `rewriting` are trusted. The others only propose.
"""
