r"""Kernel reference

Each kernel is a definition and, where floating point would lose digits or leave its range, a
second form that is proved equal to it. The generated code is read back and proved equal again.

A kernel that reads a quaternion as a rotation takes any non-zero one, from the smallest
subnormal length to the largest, and answers a zero quaternion or a NaN with a row of NaN. Only
those named `_unit` rely on a length of 1.
"""
