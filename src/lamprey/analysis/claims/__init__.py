"""From a claim to its evidence and its verdict, and the answers across studies."""
