"""Text, LaTeX and SymPy, to and from terms."""
