"""Lipton and Tarjan's separator: one level (phase I), two levels (II), or two levels and a cycle (III)."""

import itertools
import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import roadsep
from roadsep import planar
from roadsep_planar._contract import contract
from roadsep_planar._level import median_level, split_at
from roadsep_planar._search import Search

# What a vertex belongs to, before the parts are dealt out to the two sides.
_OUTSIDE, _INSIDE, _SEPARATOR, _BELOW, _ABOVE = range(5)
_DEALS = np.array([(0, a, 2, b, c) for a, b, c in itertools.product((1, 0), repeat=3)], np.int8)
_TRIMMABLE = 3  # a separator this many times larger than another is not worth carrying back


class _Found(NamedTuple):
    side: np.ndarray
    phase: int
    levels: list[int]
    cycles_tried: int = 0


def separate(graph: roadsep.Graph, request: roadsep.Request) -> roadsep.Split:
    search = _Phases(graph, request, planar.embed(graph), 2 / 3)
    bound = search.options.bound(search.darts.n)
    best: Any = None
    for root, successes in search.attempts():
        for found in successes:
            planar_size = int(np.count_nonzero(found.side == 2))
            if planar_size > min(bound, _TRIMMABLE * search.smallest):
                continue
            search.smallest = min(search.smallest, planar_size)
            side = search.real_sides(found.side)
            size = np.count_nonzero(side == 2)
            if best is None or size < best[0]:
                best = size, side, root, found
            if search.options.phases == "first":
                break
    if best is None:
        raise roadsep.StrategyError(f"lipton-tarjan found no separator within its bound of {bound:.1f}.")
    _, side, root, found = best
    details = {"phase": found.phase, "cut_levels": found.levels, "cycles_tried": found.cycles_tried}
    proved = math.floor(bound) if math.isfinite(bound) else None
    return search.answer(found.side, side, root=search.name(root), **details, planar_bound=proved)


class _Phases(Search):
    smallest = math.inf  # of the separators within the bound so far

    @cached_property
    def darts(self) -> planar.Darts:
        assert self.embedding
        return self.embedding.darts

    def attempts(self) -> Iterator[tuple[int, Iterable[_Found]]]:
        """Roots, each with balanced separators in the order of the phases. The caller checks their size."""
        roots = self.roots()
        if self.options.phases != "first":
            yield from self._between_empty_levels(roots)
        if self.options.phases != "third":
            yield from ((root, self._in_turn(root)) for root in roots)

    def _between_empty_levels(self, roots: list[int]) -> Iterator[tuple[int, list[_Found]]]:
        """The levels before the root and after the last do for phase III too, if its cycle is short."""
        whole, names = planar.triangulate(self.darts, connected=True).darts, np.arange(self.darts.n)
        for root in roots:
            if self.trace:
                self._trace_contraction(np.zeros(len(names)), -1, 1)
                self.trace.triangulation(*planar.triangulate(self.darts), names)
            part, tried = self._cycle_sides(whole, root, self.weights, names)
            yield root, [_Found(self._deal(part), 3, [], tried)]

    def _in_turn(self, root: int) -> Iterator[_Found]:
        tree = planar.bfs_tree(self.darts, root)
        levels = tree.depth
        size, weight = np.bincount(levels), np.bincount(levels, self.weights)
        median = median_level(weight)
        if self.trace:
            self.trace.tree(self.darts, tree)
            self.trace.add(
                "Phase I: the median level",
                f"Level {median} holds the weighted median and has {size[median]:,} vertices, "
                f"against a bound of {self.options.bound(len(levels)):,.1f}.",
                marked=np.flatnonzero(levels == median),
            )
        # The report goes on to phase II if no level follows the median.
        if self.options.thresholds == "paper" or median < len(size) - 1:
            yield _Found(split_at(levels, median), 1, [median])

        low, high = self._small_levels(size, median)
        cut = [level for level in sorted({low, high}) if 0 <= level < len(size)]
        steps = np.arange(len(size))
        part = np.select([steps < low, steps > high, np.isin(steps, cut)], [_BELOW, _ABOVE, _SEPARATOR])
        part = part.astype(np.int8)[levels]
        middle = weight[low + 1 : high].sum()
        if self.trace:
            self.trace.add(
                "Phase II: two small levels",
                f"Cutting at {' and '.join(f'level {level}' for level in cut) or 'no level'} leaves "
                f"{middle / weight.sum():.0%} of the weight in the middle.",
                marked=np.flatnonzero(part == _SEPARATOR),
            )
        if middle <= self.cap:
            yield _Found(self._deal(part), 2, cut)
        elif size[cut].sum() < self.smallest and (cut or self.options.phases == "first"):
            yield self._third_phase(tree, low, high, part, cut)

    def _small_levels(self, size: np.ndarray, median: int) -> tuple[int, int]:
        """A level up to the median and one from it on. -1 and len(size) are empty levels."""
        padded, level = np.r_[0, size, 0], np.arange(-1, len(size) + 1)
        if self.options.thresholds == "report":
            small = level[padded <= math.sqrt(size.sum())]
            return int(small[small <= median][-1]), int(small[small >= median][0])
        # Each level between the two may add two vertices to the cycle.
        price = padded + 2 * np.abs(level - median)
        return int(price[: median + 2].argmin()) - 1, median + 1 + int(price[median + 2 :].argmin())

    def _third_phase(
        self, tree: planar.Tree, low: int, high: int, part: np.ndarray, cut: list[int]
    ) -> _Found:
        names = np.flatnonzero((tree.depth > low) & (tree.depth < high))
        band = slice(int(low >= 0), None)  # of the contracted graph: all but the merged vertex
        if low >= 0:
            names = np.r_[tree.root, names]
        if self.trace:
            self._trace_contraction(tree.depth, low, high)
        if len(names) < 3:
            part[names[band]] = _SEPARATOR
            return _Found(self._deal(part), 3, cut)
        plane = contract(self.darts, tree, low, names)
        darts, position = planar.triangulate(plane, connected=True)
        if self.trace:
            self.trace.triangulation(darts, position, names)
        del plane, position
        weights = np.zeros(len(names))
        weights[band] = self.weights[names[band]]
        root = 0 if low >= 0 else int(np.searchsorted(names, tree.root))
        side, tried = self._cycle_sides(darts, root, weights, names)
        part[names[band]] = side[band]
        return _Found(self._deal(part), 3, cut, tried)

    def _cycle_sides(
        self, triangles: planar.Darts, root: int, weights: np.ndarray, names: np.ndarray
    ) -> tuple[np.ndarray, int]:
        tree = planar.bfs_tree(triangles, root)
        if self.trace:
            self.trace.tree(triangles, tree, names)
        cycle, _, tried = self.pick_cycle(triangles, tree, weights, rename=names.take)
        return cycle.sides(), tried

    def _trace_contraction(self, levels: np.ndarray, low: int, high: int) -> None:
        assert self.trace
        merged, deleted = np.flatnonzero(levels <= low), np.flatnonzero(levels >= high)
        sentence = f"{len(merged):,} vertices merge into the root, and {len(deleted):,} are deleted."
        if not len(merged) + len(deleted):
            sentence = "With two empty levels, nothing is merged or deleted."
        self.trace.add("Phase III: contraction", sentence, merged=merged, deleted=deleted)

    def _deal(self, part: np.ndarray) -> np.ndarray:
        """The most even way to put the parts on two sides. If none has over 2/3, no side has."""
        weight = np.bincount(part, self.weights, 5)
        return _DEALS[np.maximum((_DEALS == 0) @ weight, (_DEALS == 1) @ weight).argmin()][part]
