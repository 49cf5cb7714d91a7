"""The functions that formulas are written with, each defined by terms."""
