"""What a kernel must compute, before any thought of cost."""
