"""What a separator costs in the end: search arcs, summed over the weight of the part that it splits."""

from roadsep.toolkit import kernel

# Fitted on road networks. A part of n core vertices has a separator of about SCALE * n ** EXPONENT.
_SCALE, _EXPONENT = 0.7, 0.46
_BORDER_FACTOR, _CLIQUE_FACTOR = 2.6, 2.5


@kernel
def separator_cost(size: float, weight: float, border: float) -> float:
    """Every search from the part climbs the separator, a clique that is joined to the whole border."""
    return weight * size * (border + (size - 1) / 2)


@kernel
def future_cost(weight: float, count: float, border: float) -> float:
    """An estimate for all separators of a part: they shrink geometrically, and so does the border."""
    size = _SCALE * max(count, 0) ** _EXPONENT
    return weight * size * (_BORDER_FACTOR * border + _CLIQUE_FACTOR * size)
