"""A package's public names are imported on first use, so that a small job loads only what it needs."""

from __future__ import annotations  # so that the plug-in can tell an old Python what it needs

import sys
from importlib import import_module


def export_lazily(package: str, homes: dict[str, tuple[str, ...]]) -> None:
    """`homes` lists the names that each module, given by its path under `egsa87`, provides."""
    namespace = vars(sys.modules[package])
    module_of = {name: module for module, names in homes.items() for name in names}

    def get(name: str) -> object:
        if name not in module_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        namespace[name] = getattr(import_module(f"egsa87.{module_of[name]}"), name)
        return namespace[name]

    namespace.update(__getattr__=get, __dir__=lambda: sorted(module_of))
