"""Geodesy that is not specific to Greece. NumPy only, no I/O."""
