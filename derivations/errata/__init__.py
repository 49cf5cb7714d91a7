"""Errata

Each formula here is refuted at an exact point, and stands beside what is true. The copies
consulted are machine transcriptions without their figures, so each entry is marked as one of
three kinds. The kind is a judgement, not a proof.

- **Author's error:** the text says something false, and no lost or misread mark explains it. Only
  these count as errors in published formulas.
- **Fault of the transcription:** a bar, a dot, a sign or a line seems to have been lost in copying.
  Where the copy cannot tell, the author gets the benefit of the doubt.
- **Ambiguous, but right in context:** one reading is false, and the text means another.

*As it reads* shows a formula that the source prints, in this text's letters. Where the source has
only words, or several passages had to be joined, the entry says that the formula is ours.
"""
