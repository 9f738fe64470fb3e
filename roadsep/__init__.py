"""Small balanced separators, contraction orders and partitions of road networks, stored in Neo4j.

Public are the names in `__all__` and the modules without a leading underscore.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use, so that `roadsep --help` imports neither numpy nor numba.
_EXPORTS = {
    "_errors": "InputError RoadsepError RoadsepWarning StoreError StrategyError",
    "_graph": "Graph",
    "_network": "Coded Network",
    "_hookspecs": "hookimpl",
    "_strategy": "Border Plan Promises Request Split Strategy",
    "_formats.format": "Format",
    "_results": "Dissection Parts Result Separator",
    "_api.compute": "run separate strategies",
    "_division": "Division Pieces",
    "_api.planar": "divide generate planarize",
    "_api.hierarchy": "Hierarchy Route",
    "_api.route": "hierarchy route",
    "_cells": "Partition",
    "_api.partition": "partition",
    "_api.compare": "compare",
    "_api.scaling": "scaling",
    "_api.draw": "plot view",
    "_api.files": "export read",
    "_api.database": "Database attach check connect cypher drop import_network networks results",
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'roadsep' has no attribute {name!r}")
    return getattr(import_module(f"roadsep.{_MODULE_OF[name]}"), name)
