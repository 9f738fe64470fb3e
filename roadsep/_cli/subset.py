"""The options that choose a part of a network."""

from typing import Annotated, Any

import typer

from roadsep._cli.command import Group


def _option(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="A part of the network")


def subset_options(
    bbox: Annotated[str | None, _option("--bbox", "W,S,E,N", "Junctions in this box.")] = None,
    within: Annotated[
        str | None, _option("--within", "RESULT=VALUE", "A side, cell or piece of a result, or part:N.")
    ] = None,
    where: Annotated[str | None, _option("--where", "CYPHER", "A condition on the junction j.")] = None,
    roads_where: Annotated[
        str | None, _option("--roads-where", "CYPHER", "A condition on the road r.")
    ] = None,
) -> dict[str, str]:
    given = {"bbox": bbox, "within": within, "where": where, "roads_where": roads_where}
    return {name: value for name, value in given.items() if value is not None}


Subset = Annotated[dict, Group(subset_options)]
