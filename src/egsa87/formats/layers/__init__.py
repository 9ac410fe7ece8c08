"""GIS layers.

A file that stays in its format is edited: each format's `edit` copies everything but the coordinates. Between
formats, one format's `read` gives `Layer`s, which are moved and stored, and another's `write` takes them.
"""
