"""Weather stations, to which the terrain model's elevation curve can be refitted."""

from pathlib import Path

import numpy as np

from controller.core.slots import Floats
from simulator.readers.columns.named_columns import read_named_columns
from simulator.readers.terrain.grid import HIGHEST_M, LOWEST_M

_ALIASES = {
    "elevation_m": "elevation altitude altitude_m stationshöhe stationshoehe höhe höhe_m",
    "wind_speed_mps": "wind wind_m/s wind_mps wind_speed wind_speed_m/s windgeschwindigkeit",
}
_MEAN_WIND_MPS = (0.1, 20)


def read_stations(path: Path, decimal: str | None, warnings: list[str]) -> tuple[Floats, Floats]:
    """Each station's elevation, and its long-term mean wind 10 m above ground."""
    parts = []
    for table in read_named_columns(
        path,
        _ALIASES,
        set(_ALIASES).issubset,
        "the columns elevation_m and wind_speed_mps",
        decimal,
        warnings,
    ):
        limits = {"elevation_m": (LOWEST_M, HIGHEST_M), "wind_speed_mps": _MEAN_WIND_MPS}
        columns = {name: table.numbers(name, *span) for name, span in limits.items()}
        for name, values in columns.items():
            table.refuse(np.isnan(values), name, "is no value; fill it in, or delete the station")
        is_sum = np.all([np.isclose(2 * values, values.sum()) for values in columns.values()], 0)
        table.refuse(is_sum, "wind_speed_mps", "is the sum of the other rows; delete the total")
        parts.append(list(columns.values()))
    elevation_m, wind_mps = np.concatenate(parts, axis=1)
    return elevation_m, wind_mps
