"""The options of `flow`, and what each effort spends its time on."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import roadsep


@dataclass(frozen=True)
class FlowOptions:
    effort: Literal["fast", "default", "best"] = field(
        default="default", metadata={"help": "Time against quality."}
    )


class Team(NamedTuple):
    """How many cutters run (see `directions`), and the share of the vertices that each side starts with."""

    compass: int
    landmarks: int
    start_share: float = 0.03


class Effort(NamedTuple):
    """`team` splits the parts of a dissection, and `single_team` looks for one separator.

    Near the top, `rivals` cuts are each dissected a few levels further, to see which is really cheapest.
    """

    team: Team
    single_team: Team
    rivals: int
    leaf_size: int


EFFORTS = {
    "fast": Effort(Team(0, 3, 0.06), Team(2, 3), rivals=1, leaf_size=500),
    "default": Effort(Team(3, 3), Team(6, 4), rivals=1, leaf_size=300),
    "best": Effort(Team(6, 4), Team(24, 8), rivals=6, leaf_size=200),
}


def plan(options: FlowOptions) -> roadsep.Plan:
    # The cost of a cut already weighs its balance, so the bound only rules out slivers.
    return roadsep.Plan(balance=0.95, leaf_size=EFFORTS[options.effort].leaf_size)
