"""A source as the computing verbs see it, whether it is stored or only in memory."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from roadsep import _machine, _progress
from roadsep._errors import InputError, StoreError
from roadsep._graph import Graph
from roadsep._network import Coded, Column, Network
from roadsep._record import EdgeValues, Record
from roadsep._store import audit, catalog, columns, pull, recovery, writeback
from roadsep._store.connection import Connection, ConnectionLostError
from roadsep._store.locks import Writer

T = TypeVar("T")
Names = Sequence[str] | None
_RESULT_BYTES = 300  # a junction: property records, and the transaction log that describes them


class Listed(NamedTuple):
    name: str
    kind: str


class Loaded:
    """A network in memory. `name` is None, and results are not kept."""

    name: str | None = None
    vertex_loads: np.ndarray | None = None
    edge_loads: EdgeValues | None = None

    def __init__(self, network: Network, graph: Graph | None = None) -> None:
        self._network = network
        self.graph = network.graph() if graph is None else graph
        self.crs = network.crs
        self.synthetic = network.synthetic

    def network(self, road_properties: Names = None, junction_properties: Names = None) -> Network:
        """The network with all attributes or the named ones. One that nothing has is all NaN."""
        whole = self._network
        return replace(
            whole,
            road_columns=_chosen(whole.road_columns, road_properties, len(whole.tails)),
            junction_columns=_chosen(whole.junction_columns, junction_properties, len(whole.ids)),
        )

    def check_name(self, result_name: str, kind: str) -> None:
        """Refuse a bad name, or one whose properties are taken."""
        catalog.checked_result_name(result_name)

    def save(self, record: Record) -> None:
        pass

    def records(self) -> list[Listed]:
        """The stored results, newest first."""
        return []

    def record(self, name: str | None = None) -> Record:
        """A stored result without its node tables, by default the latest. Unlabelled vertices are UNSET."""
        raise InputError("Earlier results are kept in Neo4j, and this network is not stored there.")

    def read_loads(self, node_weight: str | None, edge_weight: str | None) -> None:
        ids = self.graph.ids
        if node_weight is not None:
            column = self._junction_columns([node_weight])[node_weight]
            self.vertex_loads = numeric_property(
                column, "junction", node_weight, lambda v: f"junction {ids[v]}"
            )
        if edge_weight is not None:
            roads = self.network([edge_weight], [])
            loads = numeric_property(
                roads.road_columns[edge_weight],
                "road",
                edge_weight,
                lambda r: f"the road from {ids[roads.tails[r]]} to {ids[roads.heads[r]]}",
            )
            self.edge_loads = EdgeValues(roads.tails, roads.heads, loads)

    def _junction_columns(self, names: Names) -> dict[str, Column]:
        return _chosen(self._network.junction_columns, names, self.graph.n)


def _chosen(table: Mapping[str, Column], names: Names, count: int) -> dict[str, Column]:
    if names is None:
        return dict(table)
    return {name: table[name] if name in table else np.full(count, np.nan) for name in names}


def numeric_property(column: Column, owner: str, name: str, describe: Callable[[int], str]) -> np.ndarray:
    loads = columns.as_floats(column)
    wrong = np.flatnonzero(~np.isfinite(loads))
    if not len(wrong):
        return loads
    if len(wrong) == len(loads) and not isinstance(column, Coded) and column.dtype.kind == "f":
        raise InputError(f"No {owner} has a property {name!r}.")
    [value] = column[wrong[:1]].tolist()
    found = "has none" if value is None or columns.is_missing(value) else f"has {value!r}"
    raise InputError(
        f"The weight {name!r} is missing or not a number on {len(wrong):,} of {len(loads):,} {owner}s: "
        f"{describe(wrong[0])} {found}."
    )


class Stored(Loaded):
    """A network that was pulled from Neo4j. No lock is held between calls."""

    def __init__(self, connection: Connection, pulled: pull.Pulled) -> None:
        super().__init__(pulled.bare)
        self.name = pulled.stored.name
        self._connection, self._pulled = connection, pulled

    def _holding(self, work: Callable[[Writer, catalog.StoredNetwork], T]) -> T:
        """Do `work` under the lock. A long computation is not lost to a restart of the server."""
        pulled = self._pulled.stored

        def attempt() -> T:
            with recovery.holding(self._connection, pulled.name) as writer:
                network = catalog.complete(self._connection).get(pulled.name)
                if network is None or network.properties.get("uid") != pulled.properties.get("uid"):
                    raise StoreError(f"The network {pulled.name!r} was replaced or dropped meanwhile.")
                return work(writer, network)

        for _ in range(2):
            try:
                return attempt()
            except ConnectionLostError:
                _progress.note("Lost the connection to Neo4j. Trying again.")
                self._connection.reconnect()
        return attempt()

    def network(self, road_properties: Names = None, junction_properties: Names = None) -> Network:
        network = self._holding(
            lambda writer, _: pull.with_road_columns(self._connection, self._pulled, road_properties)
        )
        return replace(network, junction_columns=self._junction_columns(junction_properties))

    def _junction_columns(self, names: Names) -> dict[str, Column]:
        if names is not None and not names:
            return {}
        return self._holding(lambda writer, _: pull.junction_columns(self._connection, self._pulled, names))

    def check_name(self, result_name: str, kind: str) -> None:
        super().check_name(result_name, kind)
        suffixes = catalog.SUFFIXES[kind]
        self._holding(
            lambda _, network: writeback.refuse_clashes(self._connection, network, result_name, suffixes)
        )
        if server := self._connection.local:
            _machine.require_disk(server.folder, self.graph.n * _RESULT_BYTES, f"The result {result_name}")

    def save(self, record: Record) -> None:
        catalog.checked_result_name(record.name)
        digest = pull.graph_digest(self.graph)
        self._holding(lambda writer, network: writeback.save(writer, network, self._pulled, record, digest))

    def records(self) -> list[Listed]:
        return self._holding(lambda _, network: [Listed(r.name, r.kind) for r in network.results])

    def record(self, name: str | None = None) -> Record:
        def read(writer: Writer, network: catalog.StoredNetwork) -> Record:
            result = network.result(name)
            comparable = result.parsed("selection") == self._pulled.selection.given()
            if comparable and result.properties.get("graph_digest") not in (
                None,
                pull.graph_digest(self.graph),
            ):
                _progress.warn(f"The result {result.name!r} is stale: the network has changed since.")
            return audit.read_record(self._connection, self._pulled, result)

        return self._holding(read)
