"""The outline is in `egsa87.model.land`; this name stays until the page imports it from there."""

from egsa87.model.land import neighbours, outline

__all__ = ["neighbours", "outline"]
