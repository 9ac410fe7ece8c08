"""`diagnose`: which method made some pairs of coordinates."""
