"""Point lists, in the forms people save them.

A list takes one way, whatever its size: `sources` gives blocks of text cells, `detect` finds their `Layout` from a
sample, `rows` holds every row to it, and `echo` or `sinks` write the result.
"""
