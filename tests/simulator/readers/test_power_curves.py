import pytest

from controller.errors import InputError
from simulator.readers import read_power_curve
from tests.support.dialects import same, wind_file

CATALOGUE = ["turbine_type,3.0,4.2,5.0,12.0", "E-82/2000,0,,200000,2e6", "V90/3000,0,9,9,3e6"]


@pytest.mark.parametrize(
    "lines",
    [
        ["wind_speed_mps,power_kw", "3,0", "5,200", "12,2000"],
        ["Kennlinie", "Leistung [kW];Wind [m/s];cp", "2.000,0;12,0;0,3", "0;3;0", "200;5;0,4"],
        ["wind speed (km/h),power (MW)", "10.8,-0.005", "18,0.2", "43.2,2"],
        ["wind_speed,value", "3,0", "4,", "5,200000", "12,2000000"],
        ["v\tP", "3\t0", "5\t0.2", "12\t2"],
        ["3,0", "5,200", "12,2000"],
        CATALOGUE[:2],
    ],
)
def test_forms_of_one_curve(tmp_path, lines):
    curve = read_power_curve(wind_file(tmp_path, *lines))
    same([*curve.wind_speed_mps, *curve.power_kw], [3, 5, 12, 0, 200, 2000])
    assert "wind.csv" in curve.source


def test_a_row_of_a_catalogue(tmp_path):
    curve = read_power_curve(wind_file(tmp_path, *CATALOGUE), "e82/2000")
    same(curve.power_kw, [0, 200, 2000])
    assert curve.source.startswith("E-82/2000 in ")


@pytest.mark.parametrize(
    ("lines", "turbine_type", "cause"),
    [
        (CATALOGUE, None, "holds 2 curves"),
        (CATALOGUE, "V90", "such as V90/3000"),
        (["wind,power", "3,0", "5,much"], None, "line 3: 'much'"),
        (["wind,power", "3,0", "5,100", "5,200"], None, "5 m/s has two"),
        (["wind,power", "3,0"], None, "two points"),
        (["wind,power_kw", "3,0", "12,2000000"], None, "units"),
        (["wind,power,power", "3,0,0"], None, "more than one curve"),
    ],
)
def test_refusals(tmp_path, lines, turbine_type, cause):
    with pytest.raises(InputError, match=cause):
        read_power_curve(wind_file(tmp_path, *lines), turbine_type)
