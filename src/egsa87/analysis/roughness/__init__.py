"""`homogeneity`: where the correction grids are rough."""
