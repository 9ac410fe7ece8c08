"""`fit`: a transformation, and correction grids, from common points."""
