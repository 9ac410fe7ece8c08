"""Groups of flags that are declared once, as dataclasses, and taken by a command as one argument each."""

from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass argument in its place, and hand the command the dataclass."""
    own = signature(command).parameters
    kinds: dict[str, Any] = {name: one.annotation for name, one in own.items() if is_dataclass(one.annotation)}
    groups = {name: signature(kind).parameters for name, kind in kinds.items()}
    flat = [one for name in own for one in groups.get(name, {name: own[name]}).values()]

    @wraps(command)
    def gathered(**given: Any) -> None:
        built = {name: kinds[name](**{key: given.pop(key) for key in keys}) for name, keys in groups.items()}
        command(**given, **built)

    vars(gathered)["__signature__"] = Signature([one.replace(kind=Parameter.KEYWORD_ONLY) for one in flat])
    gathered.__annotations__ = {one.name: one.annotation for one in flat}
    return gathered
