"""Positions in ITRF and ETRF at an epoch, and their way to HTRS07, which is where the ground was at 2007.5.

`realisations` has the datums and systems, and `steps` the ways between them. docs/epochs.md gives the method.
"""
