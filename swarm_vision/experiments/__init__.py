"""Sweeps, and the experiments of the papers."""
