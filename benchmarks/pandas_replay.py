"""The replay as one would script it with pandas and astral: a yardstick, and a second opinion.

It shares only the published coefficients with the product. Usage: DATA TABLE; prints JSON.
"""

import json
import sys
from datetime import date, timedelta

import numpy as np
import pandas as pd
from astral import Observer
from astral.sun import sunrise, sunset

from controller.core.budget.coefficients import BATCORDER

_PLACE = Observer(48.4569, 5.5847)
_SITE_FACTOR, _ROTOR_M = 3.2516, 82
_SLOT = pd.Timedelta(minutes=10)


def _night_slots(year: int, table: pd.DataFrame) -> pd.DataFrame:
    nights = []
    for evening in pd.date_range(date(year, 3, 15), date(year, 10, 31)).date:
        down, up = sunset(_PLACE, evening), sunrise(_PLACE, evening + timedelta(days=1))
        length = up - down
        time = pd.date_range(pd.Timestamp(down - 0.15 * length).ceil(_SLOT), up, freq=_SLOT)
        night = {
            "time": time,
            "month": evening.month,
            "night_interval": np.floor((time - down) / length * 10 + 1)
            .astype(int)
            .to_numpy()
            .clip(0, 10),
            "slots": np.ceil(1.15 * length / _SLOT),
        }
        nights.append(pd.DataFrame(night))
    slots = pd.concat(nights, ignore_index=True)
    begun = slots.time >= pd.Timestamp(year, 4, 1).tz_localize("Europe/Paris")  # at midnight
    cells = slots.assign(month=slots.month.clip(lower=4)).merge(table, how="left")
    return slots.assign(cut_in_mps=cells.cut_in_mps.where(begun))


def _season(slots: pd.DataFrame, data: pd.DataFrame) -> dict[str, float]:
    now, before = data.reindex(slots.time), data.reindex(slots.time - _SLOT)
    wind, terms = now.Ws_avg.to_numpy(), BATCORDER.activity
    cell = terms.month[slots.month] + terms.night_interval[slots.night_interval]
    recordings = np.exp(
        terms.intercept + terms.wind * wind + terms.wind_squared * wind**2 + cell + _SITE_FACTOR
    )
    share = BATCORDER.night_weights[slots.month, slots.night_interval] / slots.slots.to_numpy()
    activity, scaled = (np.log(recordings / share + 1) - 1.098) / 1.51947, (wind - 5.543) / 1.801978
    risk = np.exp(-3.492 + 0.402 * activity - 1.776 * scaled - 0.802 * scaled**2) * share
    risk *= 0.000204 * _ROTOR_M**2 / np.mean(~np.isnan(wind))
    cut_in = slots.cut_in_mps.to_numpy()
    stop = ~np.isnan(cut_in) & ~(before.Ws_avg.to_numpy() >= cut_in)
    return {
        "fatalities_uncurtailed": np.nansum(risk),
        "fatalities_ideal": np.nansum(risk[~(wind < cut_in)]),
        "fatalities": np.nansum(risk[~stop]),
        "energy_lost_mwh": now.P_avg.clip(lower=0)[stop].sum() / 6000,
    }


def main() -> None:
    data, table = pd.read_csv(sys.argv[1]), pd.read_csv(sys.argv[2])
    data["time"] = pd.to_datetime(data.Date_time.str[:19], format="ISO8601", utc=True)  # all UTC
    years = {year: _night_slots(year, table) for year in (2014, 2015)}
    results = {}
    for turbine, rows in data.groupby("Wind_turbine_name"):
        series = rows.drop_duplicates("time").set_index("time")[["Ws_avg", "P_avg"]]
        results[turbine] = [_season(slots, series) for slots in years.values()]
    print(json.dumps(results))


if __name__ == "__main__":
    main()
