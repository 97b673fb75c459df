"""The steps of `perception/tracker.py`, each for one robot or one track.

A constant that is said to be *tuned* was set by trial, on simulated Creates and on the real scans
that docs/replay.md lists. Nothing derives it.
"""
