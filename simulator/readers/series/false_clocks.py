"""Signs that a file's clock is not what its stamps say. They are named; nothing is ever shifted.

Summer time leaves marks. A clock without it that is later labelled as local time gets an hour
twice in spring, and lacks one in autumn. And the air is warmest at the same time of day
everywhere, so a wrong zone shows in the temperature.
"""

from datetime import UTC, datetime

import numpy as np

from controller.core.remarks import Phrase, Remark
from controller.core.slots import DAY_S, SLOT_S, SLOTS_PER_DAY, Floats
from simulator.series import Series

_FALSE_OFFSETS = Phrase(
    "read.clock.false_offsets",
    "an hour is there twice in spring{autumn}, so the clock had no summer time and the stamps' "
    "offsets are likely false; nights are then read up to two hours off. If the clock was UTC, "
    "give --ignore-offsets --timezone UTC",
    "Im Frühjahr ist eine Stunde doppelt{autumn}. Die Uhr hatte also keine Sommerzeit, die "
    "Zeitversätze sind wohl falsch, und die Nächte verschieben sich um bis zu zwei Stunden. Lief "
    "die Uhr in UTC, hilft --ignore-offsets --timezone UTC",
)
_AND_AUTUMN = Phrase(
    "read.clock.and_autumn", " and one is missing in autumn", ", und im Herbst fehlt eine"
)
_FALSELY_CONVERTED = Phrase(
    "read.clock.converted",
    "an hour is there twice in spring and one is missing in autumn, so a clock without summer "
    "time was likely converted as if it had one. --ignore-offsets cannot undo that; export the "
    "data again on its own clock",
    "Im Frühjahr ist eine Stunde doppelt, und im Herbst fehlt eine. Eine Uhr ohne Sommerzeit "
    "wurde wohl umgerechnet, als hätte sie eine. --ignore-offsets behebt das nicht; exportieren "
    "Sie die Daten mit ihrer eigenen Uhrzeit",
)
AUTUMN_ONLY = Phrase(
    "read.clock.autumn_only",
    "an hour is missing where summer time ends. If the clock had no summer time, the stamps' "
    "offsets are false; see --ignore-offsets",
    "Am Ende der Sommerzeit fehlt eine Stunde. Hatte die Uhr keine Sommerzeit, sind die "
    "Zeitversätze falsch; siehe --ignore-offsets",
)
_OFF_THE_SUN = Phrase(
    "read.clock.off_the_sun",
    "from {months} the daily course of temperature peaks at {peak} solar time, where 14:00 to "
    "16:30 is usual, so the file's clock may be {hours:.0f} h {way}. Check its zone, and see "
    "--timezone and --ignore-offsets",
    "Von {months} hat der Tagesgang der Temperatur sein Maximum um {peak} Sonnenzeit, üblich ist "
    "14:00 bis 16:30. Die Uhr der Datei geht vielleicht {hours:.0f} h {way}. Prüfen Sie die "
    "Zeitzone; siehe --timezone und --ignore-offsets",
)
_SLOW, _FAST = Phrase("read.clock.slow", "slow", "nach"), Phrase("read.clock.fast", "fast", "vor")
_HALVES = {
    True: Phrase("read.clock.summer", "April to September", "April bis September"),
    False: Phrase("read.clock.winter", "October to March", "Oktober bis März"),
}

_HOUR_S = 3600
# The peak of the 24-hour wave, in hours of mean solar time. It is 14.3 near the ground (DWD
# Lahr), and 15.0 to 15.8 in ERA5, on NREL's M2 tower and on La Haute Borne's nacelles.
_USUAL_PEAK_H, _EARLIEST_PEAK_H, _LATEST_PEAK_H = 15.3, 13.7, 16.8
_FEWEST_DAYS, _LEAST_AMPLITUDE_C = 10, 0.7


def is_clock_change(time_s: float, months: tuple[int, ...]) -> bool:
    """Whether a time is in the small hours of a Sunday in one of these months."""
    moment = datetime.fromtimestamp(time_s + _HOUR_S, UTC)
    return moment.weekday() == 6 and moment.month in months and moment.hour <= 5


def summer_time_doubt(time_s: Floats, offset_s: Floats, doubled_s: Floats) -> Remark | None:
    """For rows in the order of time, with the offset that each stamp carries or was given.

    `doubled_s` are the times that came twice, with different values.
    """
    changes_s = np.diff(offset_s)
    if not (len(doubled_s) or changes_s.any()) or not (steps_s := np.diff(time_s)).any():
        return None
    usual_s = np.median(steps_s[steps_s > 0][:1000])
    lacks_hour = np.abs(steps_s - usual_s - _HOUR_S) < 1
    autumn = bool((lacks_hour & (changes_s < 0)).any())
    for change_s in time_s[1:][changes_s > 0]:
        near = np.count_nonzero(np.abs(doubled_s - change_s) < 2 * _HOUR_S)
        if near * usual_s >= _HOUR_S / 2 and near * 50 > len(doubled_s):
            return _FALSE_OFFSETS(autumn=_AND_AUTUMN() if autumn else "")
    if any(is_clock_change(s, (10, 11)) for s in time_s[:-1][lacks_hour]):
        spring = sum(is_clock_change(s, (3,)) for s in doubled_s[:5000])
        if spring * usual_s >= _HOUR_S / 2 and spring * 2 > len(doubled_s):
            return _FALSELY_CONVERTED()
    return AUTUMN_ONLY() if autumn else None


def sun_doubt(series: Series, longitude: float) -> Remark | None:
    """Each half of the year is judged alone, as a false clock may be wrong only in summer."""
    if series.temperature_c is None:
        return None
    days = len(series.temperature_c) // SLOTS_PER_DAY
    by_day = series.temperature_c[: days * SLOTS_PER_DAY].reshape(days, SLOTS_PER_DAY)
    solar_s = series.start_s + SLOT_S * (np.arange(SLOTS_PER_DAY) + 0.5) + longitude / 360 * DAY_S
    angle = 2 * np.pi * (solar_s % DAY_S) / DAY_S
    # Each whole day's 24-hour wave, as a complex number: its size and the time of its peak.
    waves = (by_day @ np.cos(angle) + 1j * (by_day @ np.sin(angle))) * 2 / SLOTS_PER_DAY
    starts = (series.start_s + DAY_S * np.arange(days)).astype("datetime64[s]")
    month = starts.astype("datetime64[M]").astype(np.int64) % 12 + 1
    for is_summer, months in _HALVES.items():
        own = waves[(((month >= 4) & (month <= 9)) == is_summer) & ~np.isnan(waves)]
        if len(own) < _FEWEST_DAYS or abs(wave := own.mean()) < _LEAST_AMPLITUDE_C:
            continue
        peak_h = float(np.angle(wave) * 12 / np.pi % 24)
        error_h = (own / wave).imag.std() / np.sqrt(len(own)) * 12 / np.pi
        if not _EARLIEST_PEAK_H - 2 * error_h <= peak_h <= _LATEST_PEAK_H + 2 * error_h:
            off_h = (peak_h - _USUAL_PEAK_H + 12) % 24 - 12
            return _OFF_THE_SUN(
                months=months(),
                peak=f"{int(peak_h):02}:{int(peak_h % 1 * 6)}0",
                hours=abs(off_h),
                way=_SLOW() if off_h < 0 else _FAST(),
            )
    return None
