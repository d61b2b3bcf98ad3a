"""Signals whose values are each possible, but unlikely together: the mark of a wrong unit."""

import numpy as np

from controller.core.remarks import Phrase, Remark
from controller.core.slots import Floats
from simulator.readers.columns.channels import Channel
from simulator.readers.message_parts import column_option

_WIND_HIGH = Phrase(
    "read.doubt.wind_high",
    "{header!r} averages {mean:.0f} m/s; is it km/h, or in tenths? See --wind-unit and "
    "--scale wind_speed=0.1",
    "{header!r} liegt im Mittel bei {mean:.0f} m/s; sind es km/h oder Zehntel? Siehe --wind-unit "
    "und --scale wind_speed=0.1",
)
_WIND_LOW = Phrase(
    "read.doubt.wind_low",
    "{header!r} averages only {mean:.1f} m/s; is it the mean wind? Check its unit and scale",
    "{header!r} liegt im Mittel bei nur {mean:.1f} m/s; ist es der mittlere Wind, und stimmen "
    "Einheit und Faktor?",
)
_POWER_LOW = Phrase(
    "read.doubt.power_low",
    "{header!r} reaches only {most:g} kW; is it MW? See --power-unit",
    "{header!r} erreicht nur {most:g} kW; sind es MW? Siehe --power-unit",
)
_POWER_NEGATIVE = Phrase(
    "read.doubt.power_negative",
    "{header!r} averages {mean:.0f} kW; if production is negative, give --scale power=-1",
    "{header!r} liegt im Mittel bei {mean:.0f} kW; ist Erzeugung negativ, hilft --scale power=-1",
)
_WARM = Phrase(
    "read.doubt.warm",
    "{header!r} averages {mean:.0f} °C; is it the outside air, and not in °F or tenths? See "
    "--unit temperature=F and --scale temperature=0.1",
    "{header!r} liegt im Mittel bei {mean:.0f} °C; ist es die Außenluft, und nicht in °F oder "
    "Zehnteln? Siehe --unit temperature=F und --scale temperature=0.1",
)
_SLOW = Phrase(
    "read.doubt.slow",
    "{header!r} reaches only {most:.1f} rpm; if it is in rad/s, give --unit rotor_speed=rad/s",
    "{header!r} erreicht nur {most:.1f} U/min; sind es rad/s, hilft --unit rotor_speed=rad/s",
)
_SWITCH = Phrase(
    "read.doubt.switch",
    "{header!r} holds only 0 and 1, and is read as rain in mm/h; if it is a switch, give {option}",
    "{header!r} enthält nur 0 und 1 und wird als Regen in mm/h gelesen; ist es ein Melder, hilft "
    "{option}",
)
_WET = Phrase(
    "read.doubt.wet",
    "{header!r} shows rain in {share:.0%} of its rows; if it is a running total, export the rate, "
    "or leave it out with --column rain=none",
    "{header!r} zeigt in {share:.0%} der Zeilen Regen; ist es eine laufende Summe, exportieren Sie "
    "die Rate oder geben Sie --column rain=none an",
)
_SMALL = Phrase(
    "read.doubt.small",
    "{header!r} reaches only {most:.1f}; if it is in {unit}, give --scale {meaning}={factor}",
    "{header!r} erreicht nur {most:.1f}; ist es in {unit}, hilft --scale {meaning}={factor}",
)
_AHEAD = Phrase(
    "read.doubt.ahead",
    "{header!r} is nearly always close to 0°; if it is measured from the nacelle's axis and not "
    "from north, leave it out with --column wind_direction=none",
    "{header!r} liegt fast immer nahe 0°; zählt es von der Gondelachse und nicht von Norden, geben "
    "Sie --column wind_direction=none an",
)
_FEW, _A_DAY, _A_WEEK = 4, 144, 1008  # values, as if every 10 minutes


def doubt_about(values: Floats, channel: Channel) -> Remark | None:
    """The fewer the values, the further out they must be. A stated unit is doubted less."""
    # Of millions, every seventh shows the same. Seven fits no daily or hourly rhythm.
    sample = values[::7] if len(values) > 100 * _A_WEEK else values
    valid = sample[~np.isnan(sample)]
    count, header, assumed = len(valid), channel.column.header, not channel.unit_stated
    if count < _FEW:
        return None
    mean, most = float(valid.mean()), float(valid.max())
    match channel.meaning:
        case "wind_speed" if mean > (14 if count >= (_A_DAY if assumed else 10 * _A_WEEK) else 21):
            return _WIND_HIGH(header=header, mean=mean)
        case "wind_speed" if count >= _A_WEEK and mean < 1 and most < 4:
            return _WIND_LOW(header=header, mean=mean)
        case "power" if count >= _A_DAY and assumed and 0.5 < most < 16:
            return _POWER_LOW(header=header, most=most)
        case "power" if mean < -100:
            return _POWER_NEGATIVE(header=header, mean=mean)
        case "temperature" if mean > (33 if count >= _A_DAY and assumed else 42):
            return _WARM(header=header, mean=mean)
        case "rotor_speed" if count >= _A_WEEK and assumed and 0.8 < most < 3:
            return _SLOW(header=header, most=most)
        case "rain" if assumed and most == 1 and np.isin(valid, (0, 1)).all():
            return _SWITCH(header=header, option=column_option("rain_switch", header))
        case "rain" if count >= 2 * _A_DAY and (share := float((valid > 0).mean())) > 0.6:
            return _WET(header=header, share=share)
        case "humidity" if 0 < most <= 1.05:
            return _SMALL(header=header, most=most, unit="0-1", meaning="humidity", factor="100")
    return _direction_doubt(valid, header) if channel.meaning == "wind_direction" else None


def _direction_doubt(valid_deg: Floats, header: str) -> Remark | None:
    if len(valid_deg) >= _A_DAY and 0 < (most := float(valid_deg.max())) < 6.3:
        return _SMALL(
            header=header, most=most, unit="rad", meaning="wind_direction", factor="57.296"
        )
    near_0 = (valid_deg < 30) | (valid_deg > 330)
    return _AHEAD(header=header) if len(valid_deg) >= 3 * _A_DAY and near_0.mean() > 0.9 else None
