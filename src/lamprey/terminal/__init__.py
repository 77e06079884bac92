"""What a run shows on the terminal: its progress, and then its warnings and failures."""
