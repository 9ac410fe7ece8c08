"""The fast path: polynomials fitted to the rigorous path, around an exact look-up in the grids.

`plan` derives and checks the coefficients. `compiled` (numba) and `vectorised` (NumPy) are two ways to run a plan.
"""
