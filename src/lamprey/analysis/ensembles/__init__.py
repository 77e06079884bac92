"""Many runs: their values, their summaries and their sensitivity."""
