"""The reader of Python: `modules` finds names, `machine` steps, `library` knows NumPy and math."""
