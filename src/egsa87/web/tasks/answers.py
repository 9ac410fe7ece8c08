"""Printing a task's answer."""

from typing import Any

from pydantic_core import to_json


def as_json(answer: Any) -> bytes:
    """NaN becomes null, and NumPy's arrays and numbers become plain ones."""
    return to_json(answer, inf_nan_mode="null", fallback=lambda value: value.tolist())
