"""What a statement obliges us to show, and the replay of what shows it."""
