"""Neighbours and obstacles from laser scans and point clouds. Start at `segmenter.py`.

A constant that is said to be *tuned* was set by trial, on simulated Creates and on the real scans
that docs/replay.md lists. Nothing derives it.
"""
