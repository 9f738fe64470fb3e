"""One writer a network, across processes and machines.

The lock is an open transaction that has claimed the network's name under a uniqueness constraint. Neo4j
frees it when its holder or the server dies, so it is never stale and leaves nothing behind.

The work itself is committed by other transactions, which could outlive a dead holder's lock. So each of
them first claims a lane and then sees that the lock is still held, and a new holder passes through every
lane before it begins.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import neo4j

from roadsep import _progress
from roadsep._errors import StoreError
from roadsep._store.connection import LANES, Connection, ConnectionLostError, Rows
from roadsep._store.statements import statement

_LOCK_SCHEMA = {("RoadsepLock", "name", "UNIQUE"): "lock_constraint"}
JUNCTION_SCHEMA = {
    ("Junction", "network", "RANGE"): "network_index",
    ("Junction", "id", "RANGE"): "id_index",
    ("Junction", "location", "POINT"): "location_index",
}


def ensure_schema(connection: Connection, wanted: dict[tuple[str, str, str], str]) -> None:
    """Look before creating: even IF NOT EXISTS waits for every transaction that uses the label."""
    for remaining in reversed(range(10)):
        if wanted.keys() <= connection.indexes:
            return
        connection.indexes.update(map(tuple, connection.read(statement("schema.indexes"))))
        try:
            for index in sorted(wanted.keys() - connection.indexes):
                with connection.translating(), connection.session() as session:
                    session.run(statement(f"schema.{wanted[index]}")).consume()
                connection.indexes.add(index)
        except StoreError as error:  # most likely another command is creating the same
            if not remaining or isinstance(error, ConnectionLostError):
                raise
            time.sleep(0.5)


class Writer:
    """The right to change the network `name`."""

    def __init__(self, connection: Connection, name: str, lock: neo4j.Transaction) -> None:
        self.connection, self.name = connection, name
        self._lock: neo4j.Transaction | None = lock
        self._mutex = threading.Lock()

    def write(self, query: str, lane: int = 0, /, **parameters: Any) -> Rows:
        def work(transaction: neo4j.Transaction) -> Rows:
            transaction.run(statement("schema.lock"), names=[f"{self.name}/{lane}"]).consume()
            self._require_lock()
            return transaction.run(query, parameters).values()

        return self.connection.transact(work, neo4j.WRITE_ACCESS)

    def _require_lock(self) -> None:
        with self._mutex:
            if self._lock is not None:
                with suppress(neo4j.exceptions.Neo4jError, neo4j.exceptions.DriverError):
                    self._lock.run(statement("schema.ping")).consume()
                    return
        raise ConnectionLostError(f"Neo4j ended the transaction that locked {self.name!r}. Try again.")

    def resign(self) -> None:
        with self._mutex:
            self._lock = None


@contextmanager
def locked(connection: Connection, name: str) -> Iterator[Writer]:
    ensure_schema(connection, _LOCK_SCHEMA)
    notice = threading.Timer(3, _progress.note, [f"Waiting for another command that is using {name}..."])
    notice.daemon = True
    session, writer = connection.session(), None
    try:
        notice.start()
        with connection.translating():
            lock = session.begin_transaction(metadata={"roadsep_lock": name}, timeout=0)
            lock.run(statement("schema.lock"), names=[name]).consume()
        writer = Writer(connection, name, lock)
        writer.write(statement("schema.lock"), names=[f"{name}/{lane}" for lane in range(LANES)])
        notice.cancel()
        yield writer
    finally:
        notice.cancel()
        if writer:
            writer.resign()
        with suppress(neo4j.exceptions.Neo4jError, neo4j.exceptions.DriverError, OSError):
            session.close()  # rolls the lock back


def busy_networks(connection: Connection) -> set[str]:
    """The networks that a live command holds, as far as this user may see."""
    return set(connection.column(statement("schema.locked_networks")))
