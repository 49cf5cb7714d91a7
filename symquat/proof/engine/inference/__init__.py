"""Ways to make a step that the checker accepts, and to keep what it shows."""
