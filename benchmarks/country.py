"""A synthetic country: copies of NY in rows and columns, each joined to its neighbours by a few roads."""

from itertools import product

import numpy as np
from common import FILES

import roadsep

LINKS = 40  # roads across each border


def _rim(along, across):
    """In each of `LINKS` equally populous strips, the first and the last junction."""
    strips = np.array_split(np.argsort(across, kind="stable"), LINKS)
    return [np.array([strip[pick(along[strip])] for strip in strips]) for pick in (np.argmin, np.argmax)]


def country(rows, columns):
    tile = roadsep.read(FILES["NY"])
    n, (x, y), length = len(tile.ids), tile.xy.T, tile.road_columns["length"]
    (west, east), (south, north) = _rim(x, y), _rim(y, x)
    roads, places = [], []
    for number, (row, column) in enumerate(product(range(rows), range(columns))):
        first = number * n
        places.append(tile.xy + np.ptp(tile.xy, axis=0) * (column, row))
        roads.append((tile.tails + first, tile.heads + first, tile.oneway, length))
        link = (np.zeros(LINKS, bool), np.full(LINKS, length.max()))
        if column:
            roads.append((east + first - n, west + first, *link))
        if row:
            roads.append((north + first - columns * n, south + first, *link))
    tails, heads, oneway, lengths = map(np.concatenate, zip(*roads, strict=True))
    return roadsep.Network(
        ids=np.arange(1, rows * columns * n + 1),
        tails=tails,
        heads=heads,
        oneway=oneway,
        xy=np.concatenate(places),
        crs=tile.crs,
        road_columns={"length": lengths},
        synthetic=True,
    )


def write_country(folder, rows, columns):
    """A DIMACS file with its coordinates beside it."""
    path = folder / f"synthetic_{rows}x{columns}.gr"
    if not path.exists():
        roadsep.export(country(rows, columns), out=path)
    return path
