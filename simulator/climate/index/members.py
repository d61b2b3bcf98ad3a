"""Which turbines count towards a region or a site."""

from collections.abc import Sequence

import numpy as np

from controller.core.slots import Bools, Floats
from controller.errors import InputError
from simulator.readers.yields.records import Yields, on_globe_m


def _near(positions_m: Floats, places_m: Floats, distance_m: float) -> Bools:
    """An unknown position is near nothing."""
    near = np.zeros(len(positions_m), bool)
    for place_m in places_m:
        near |= ((positions_m - place_m) ** 2).sum(axis=1) <= distance_m**2
    return near


def region_members(yields: Yields, region: str, near_m: float) -> Bools:
    """The region's turbines and their neighbours; its own stand in for a border we do not know."""
    own: Bools = np.array(yields.regions) == region
    if yields.position_m is None or not near_m:
        return own
    return own | _near(yields.position_m, yields.position_m[own], near_m)


def site_members(
    yields: Yields,
    point: Sequence[float] | None,
    location: Sequence[float] | None,
    radius_m: float,
) -> Bools:
    """The turbines around a site, given as x and y or else as latitude and longitude."""
    if point and yields.on_map_m is not None:
        return _near(yields.on_map_m, np.array([point]), radius_m)
    if location and yields.on_globe_m is not None:
        return _near(yields.on_globe_m, on_globe_m(*np.array([location]).T), radius_m)
    raise InputError(
        "the yields do not place the turbines that way: "
        "--point needs the columns x_m,y_m, and --location needs latitude,longitude"
    )
