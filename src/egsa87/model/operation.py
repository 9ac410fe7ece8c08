"""A Transformer as this package's own pipeline, analyses and front ends see it."""

from egsa87.model.transformer import Transformer


class Operation(Transformer):
    systems = Transformer._systems
    height_kinds = Transformer._height_kinds
    cause = Transformer._cause
    move_one = Transformer._move_one
    pinned = Transformer._pinned
