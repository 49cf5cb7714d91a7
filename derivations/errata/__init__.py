"""Errata

Each formula here is false as it reads in the copy consulted. Those copies are machine
transcriptions without their figures, so some slips are surely not the authors'. Each reading is
refuted at an exact point, and stands beside its proved correction. Where a fair reading is true,
the text says so and names the proof.
"""
