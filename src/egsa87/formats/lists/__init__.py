"""Point lists, in the forms people save them.

A list takes one way, whatever its size: `tables` gives blocks of text cells, `detection` finds their `Layout` from a
sample, `rows` holds every row to it, and `writing` writes the result.
"""

from egsa87.exports import export_lazily

export_lazily(
    __name__,
    {
        "formats.lists.edit_list": ("edit",),
        "formats.lists.reader": ("survey",),
        "formats.lists.as_layer": ("read",),
        "formats.lists.from_layers": ("as_points", "write"),
    },
)
