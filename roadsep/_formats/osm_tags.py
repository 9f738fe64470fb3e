"""OpenStreetMap tags as routers read them: who may use a way, in which direction, and how fast."""

import functools
import re
from collections.abc import Mapping

Tags = Mapping[str, str]

# km/h where a way has no speed limit. The keys are also the ways that cars use.
_CAR_SPEEDS = {
    "motorway": 100, "motorway_link": 60, "trunk": 80, "trunk_link": 50, "primary": 60, "primary_link": 40,
    "secondary": 50, "secondary_link": 35, "tertiary": 40, "tertiary_link": 30, "unclassified": 30,
    "residential": 25, "road": 25, "service": 15, "living_street": 10,
}  # fmt: skip
_BIKE_SPEED, _WALK_SPEED = 15.0, 5.0
_MOTORWAYS = {"motorway", "motorway_link"}
_STREETS = set(_CAR_SPEEDS) - _MOTORWAYS | {"track", "path"}
_FOOTWAYS = {"footway", "pedestrian", "steps", "corridor", "platform", "elevator"}
_USUAL = {
    "drive": set(_CAR_SPEEDS),
    "bike": _STREETS | {"cycleway"},
    "walk": _STREETS | _FOOTWAYS | {"cycleway", "bridleway"},
}
_UNBUILT = {"construction", "proposed", "planned", "abandoned", "razed", "disused", "no"}
# From the most specific key to the most general: the first that a way has decides.
_ACCESS_KEYS = {
    "drive": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "bike": ("bicycle", "vehicle", "access"),
    "walk": ("foot", "access"),
}
_OPEN = {"yes", "designated", "permissive", "destination", "official"}
_CLOSED = {
    "no", "private", "agricultural", "forestry", "emergency", "psv", "bus", "military", "restricted",
    "delivery", "permit", "use_sidepath",
}  # fmt: skip
_DIRECTIONS = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0, "false": 0, "0": 0}
_DIRECTIONS |= {"reversible": 0, "alternating": 0}
_ONEWAY_KEYS = {
    "drive": ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway"),
    "bike": ("oneway:bicycle", "oneway:vehicle", "oneway"),
    "walk": ("oneway:foot",),
    "all": ("oneway",),
}
_CYCLEWAY_KEYS = ("cycleway", "cycleway:left", "cycleway:right")
_ZONE_SPEEDS = {"urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "living_street": 10, "walk": 5}

DECIDING_KEYS = frozenset(
    {"highway", "area", "junction", "motorroad", "service", "maxspeed", *_CYCLEWAY_KEYS}.union(
        *_ACCESS_KEYS.values(), *_ONEWAY_KEYS.values()
    )
)


def is_usable(tags: Tags, roads: str) -> bool:
    if roads == "all":
        return True
    highway = tags["highway"]
    if highway in _UNBUILT or (tags.get("area") == "yes" and roads != "walk"):
        return False
    usual = highway in _USUAL[roads] and tags.get("service") != "emergency_access"
    usual = usual and (roads == "drive" or tags.get("motorroad") != "yes")
    for key in _ACCESS_KEYS[roads]:
        values = {value.strip() for value in tags.get(key, "").split(";")}
        if values <= _CLOSED:
            return False
        if values & _OPEN:  # access=yes does not let a car onto a footway, but motorcar=yes does
            return usual or key not in ("access", "vehicle")
    return usual


def direction(tags: Tags, roads: str) -> int:
    """1 along the way only, -1 against it only, 0 both."""
    contraflow = any(tags.get(key, "").startswith("opposite") for key in _CYCLEWAY_KEYS)
    if roads == "bike" and contraflow and "oneway:bicycle" not in tags:
        return 0
    for key in _ONEWAY_KEYS[roads]:
        if tags.get(key) in _DIRECTIONS:
            return _DIRECTIONS[tags[key]]
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    return int(implied and roads != "walk")


def speed(tags: Tags, roads: str) -> float:
    """In km/h."""
    highway = tags["highway"]
    if roads == "walk" or (roads != "drive" and highway in _FOOTWAYS):
        return _WALK_SPEED
    if roads == "bike":
        return _BIKE_SPEED
    return _speed_limit(tags.get("maxspeed", "")) or _CAR_SPEEDS.get(highway, _BIKE_SPEED)


@functools.lru_cache(maxsize=1024)
def _speed_limit(value: str) -> float | None:
    if value == "none":
        return 130
    if number := re.match(r"(?:[a-z]{2}:(?:zone:?)?)?([0-9]{1,3}(?:\.[0-9]+)?)\s*(mph|knots)?", value):
        return float(number[1]) * {"mph": 1.609344, "knots": 1.852, None: 1}[number[2]]
    return _ZONE_SPEEDS.get(value.rpartition(":")[2])
