"""What each command of `lamprey` does."""
