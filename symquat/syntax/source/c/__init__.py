"""The reader of C: `preprocess`, then `unit` finds declarations, and `machine` steps."""
