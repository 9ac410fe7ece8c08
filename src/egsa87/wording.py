"""Counts and lists of names, as they stand in a sentence."""

from collections.abc import Iterable, Sequence


def counted(number: int, noun: str) -> str:
    """Such as "1 point" or "1,200 points"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def first_few(items: Sequence[object], most: int) -> str:
    """Such as "A, B and 7 more"."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def listed(names: Iterable[str], most: int = 12) -> str:
    return first_few(list(names), most)
