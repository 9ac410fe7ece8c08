"""DXF drawings.

A drawing is converted by changing numbers in its own list of tags, not by loading and saving it with ezdxf: that
would upgrade R13, R14 and everything before R12, re-encode the text, and drop the tags that ezdxf does not know.
ezdxf supplies the format's tables and geometry, flattens drawings for viewing, and writes new ones.
"""

from egsa87.exports import export_lazily

export_lazily(
    __name__,
    {
        "formats.dxf.edit_drawing": ("edit",),
        "formats.dxf.read_drawing": ("read",),
        "formats.dxf.site": ("survey",),
        "formats.dxf.write_drawing": ("write",),
    },
)
