"""The fast path: polynomials fitted to the rigorous path, around an exact look-up in the grids.

`stages` holds the formulas, and `plan` derives and checks their coefficients. `vectorised` runs those formulas on NumPy
arrays; `compiled` runs them once on stand-ins, and so gets one loop of vector instructions.
"""
