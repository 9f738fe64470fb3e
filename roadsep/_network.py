"""A road network as files and the store hold it: junctions, roads and their attributes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from roadsep._graph import Graph


@dataclass(frozen=True)
class Coded:
    """A column of repeated values: row i holds `values[codes[i]]`, or nothing where the code is -1.

    A value is a str, int, float or bool, or a list of one of these, as a Neo4j property may be.
    """

    codes: np.ndarray
    values: list[Any]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> Coded:
        return Coded(self.codes[rows], self.values)

    def tolist(self) -> list[Any]:
        table = np.fromiter([*self.values, None], dtype=object, count=len(self.values) + 1)
        return table[self.codes].tolist()


Column = np.ndarray | Coded  # an array is int64, bool, or float64 with NaN for a missing value


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """Junction i has id `ids[i]`; road r runs from junction `tails[r]` to `heads[r]`.

    `ids` is int64, or an object array of str. Loops and parallel roads are kept, and a road is two-way
    unless `oneway`. `xy` is longitude and latitude where `crs` is "EPSG:4326", and otherwise planar
    (`crs` is None when unknown). `road_columns` has "length" where the source gives or implies one.
    `notes` counts what the reader dropped or repaired, by description.
    """

    ids: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    oneway: np.ndarray
    xy: np.ndarray | None = None
    crs: str | None = None
    road_columns: dict[str, Column] = field(default_factory=dict)
    junction_columns: dict[str, Column] = field(default_factory=dict)
    notes: dict[str, int] = field(default_factory=dict)
    synthetic: bool = False

    def graph(self) -> Graph:
        """The simple undirected graph."""
        return Graph.from_edges(len(self.ids), self.tails, self.heads, xy=self.xy, ids=self.ids)

    def __repr__(self) -> str:
        return f"Network({len(self.ids)} junctions, {len(self.tails)} roads, crs={self.crs!r})"
