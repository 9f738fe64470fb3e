"""The planar family: level, fcs, lipton-tarjan and miller. See docs/planar.md."""

from dataclasses import replace
from importlib import import_module
from typing import Any

import roadsep
from roadsep_planar._options import FcsOptions, LevelOptions, LiptonTarjanOptions, MillerOptions


class _Deferred:
    """A function that is imported when called, so that listing strategies loads no compiler."""

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name

    def __call__(self, *arguments: Any) -> Any:
        return getattr(import_module(self._module), self._name)(*arguments)


def _plan(options: Any, balance: float) -> roadsep.Plan:
    """A chosen root must not be reduced away."""
    return roadsep.Plan(balance=balance, reduce="planar" if options.root in ("random", "centre") else "none")


def _plan_two_thirds(options: Any) -> roadsep.Plan:
    return _plan(options, 2 / 3)


def _plan_three_quarters(options: Any) -> roadsep.Plan:
    return _plan(options, 3 / 4)


def _plan_fcs(options: FcsOptions) -> roadsep.Plan:
    # On small parts minimum fill is as good as a cycle, and much quicker.
    return replace(_plan(options, 0.8 if options.cycle == "best" else 2 / 3), leaf_size=800)


def _lipton_tarjan_promises(options: LiptonTarjanOptions) -> roadsep.Promises:
    return roadsep.Promises(balance=2 / 3, size=options.bound)


@roadsep.hookimpl
def roadsep_strategies() -> list[roadsep.Strategy]:
    embedded: dict[str, Any] = {"needs": ("embedding",), "prepare": _Deferred("roadsep.planar", "embed")}
    return [
        roadsep.Strategy(
            name="level",
            summary="One level of a breadth-first search.",
            separate=_Deferred("roadsep_planar._level", "separate"),
            options=LevelOptions,
            promises=roadsep.Promises(balance=1 / 2),
            plan=_plan_two_thirds,
        ),
        roadsep.Strategy(
            name="fcs",
            summary="The best fundamental cycle of a few breadth-first trees.",
            separate=_Deferred("roadsep_planar._fcs", "separate"),
            divide=_Deferred("roadsep_planar._fcs", "divide"),
            options=FcsOptions,
            promises=roadsep.Promises(balance=2 / 3),
            plan=_plan_fcs,
            **embedded,
        ),
        roadsep.Strategy(
            name="lipton-tarjan",
            summary="Two levels and a cycle: at most 2√(2n) vertices of the planarized graph.",
            separate=_Deferred("roadsep_planar._lipton_tarjan", "separate"),
            options=LiptonTarjanOptions,
            promises=_lipton_tarjan_promises,
            plan=_plan_two_thirds,
            **embedded,
        ),
        roadsep.Strategy(
            name="miller",
            summary="A simple cycle: at most 2√(2n) + 3 vertices of the planarized graph, sides up to 3/4.",
            separate=_Deferred("roadsep_planar._miller", "separate"),
            divide=_Deferred("roadsep_planar._miller", "divide"),
            options=MillerOptions,
            promises=roadsep.Promises(balance=3 / 4, size=_Deferred("roadsep.planar", "cycle_bound")),
            plan=_plan_three_quarters,
            **embedded,
        ),
    ]
