"""Networks from and to files."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from roadsep import _formats
from roadsep._formats import ReadOptions

if TYPE_CHECKING:
    from roadsep._network import Network


def read(source: Any, **options: Unpack[ReadOptions]) -> Network:
    """Read a road network, without a database.

    `source` is a file or folder, a networkx or OSMnx graph, a scipy sparse matrix, or rows of
    (tail, head) or (tail, head, length). docs/formats.md describes the options.
    """
    return _formats.read(source, **options)
