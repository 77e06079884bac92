"""Read and check users' files. No numerics, so it imports fast."""
