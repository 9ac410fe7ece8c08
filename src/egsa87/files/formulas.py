"""Users' text stays text in a spreadsheet. The patterns mean the same to `re` and to polars."""

import re

FORMULA = r"^\s*[=+\-@]|^[\t\r]"
HARMLESS = r"^[-+]?[0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)?$|^-$"
"""A signed number or a lone dash."""


def defused(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would run it as a formula."""
    return f"'{text}" if re.match(FORMULA, text) and not re.fullmatch(HARMLESS, text) else text
