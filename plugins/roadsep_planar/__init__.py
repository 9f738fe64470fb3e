"""Strategies."""

import roadsep


@roadsep.hookimpl
def roadsep_strategies() -> list[roadsep.Strategy]:
    return []
