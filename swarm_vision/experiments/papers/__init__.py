"""One module per paper: its shipped sweeps, and the claims that they test."""
