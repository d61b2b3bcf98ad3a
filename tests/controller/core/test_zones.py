from datetime import datetime, timedelta

import pytest

from controller.core.calendar.zones import named_zone, zone_or_offset


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        *(("z", 0), (" GMT ", 0), ("UTC+1", 1), ("utc - 03:30", -3.5), ("+0545", 5.75)),
        *(("Europe/Berlin", 2), ("america/NEW_york", -4)),
    ],
)
def test_a_zone_or_offset_as_people_write_it(text, hours):
    assert zone_or_offset(text).utcoffset(datetime(2026, 7, 1)) == timedelta(hours=hours)


@pytest.mark.parametrize(
    ("text", "hint"), [("Europe/Pariss", "Europe/Paris"), ("?", "Europe/Berlin")]
)
def test_an_unknown_zone_is_refused_with_a_near_one(text, hint):
    with pytest.raises(ValueError, match=f"such as {hint}$"):
        named_zone(text)
    with pytest.raises(ValueError, match="write it like"):
        zone_or_offset(text)
