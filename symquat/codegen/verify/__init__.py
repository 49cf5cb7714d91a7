"""Reading generated text back, and comparing it with its definition."""
