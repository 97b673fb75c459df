"""Order metrics, readers for bags and track files, figures and the report.

Import the module you need: ``tracks``, ``metrics`` and ``summary`` load only NumPy and SciPy.
"""
