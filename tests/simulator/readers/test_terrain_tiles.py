import gzip
import json
import zipfile

import numpy as np
import pytest
import rasterio
from rasterio import warp
from rasterio.transform import Affine

from controller.errors import InputError
from simulator.readers.terrain.coordinates import crs_name, parse_crs
from simulator.readers.terrain.grid import Box
from simulator.readers.terrain.mosaic import read_terrain, tile_paths
from tests.support.terrain import NORTH, UTM, WEST, geotiff, plane_m, xyz_lines
from tests.support.text_files import write_lines

GROUND_M = plane_m(1.5, 10.25)
BOX = Box(WEST, NORTH - 240, WEST + 320, NORTH)
HEADER = ["ncols 2", "nrows 2", "xllcorner 1000", "yllcorner 2000", "cellsize 10"]


def assert_is_the_ground(terrain):
    assert terrain.grid.box == pytest.approx(BOX, abs=1e-6)
    assert np.array_equal(terrain.elevation_m, GROUND_M)


def test_an_ascii_grid_by_gdal_with_its_prj_file(tmp_path):
    terrain = read_terrain([geotiff(tmp_path / "dem.asc", GROUND_M, driver="AAIGrid")])
    assert_is_the_ground(terrain)
    assert crs_name(terrain.grid.crs) == UTM


def test_an_ascii_grid_with_centres_commas_and_a_gap(tmp_path):
    header = ["NCOLS 2", "NROWS 2", "XLLCENTER 1005", "YLLCENTER 2005", "CELLSIZE 10,0"]
    lines = [*header, "NODATA_value 0", "1,5 2", "0 4"]
    terrain = read_terrain([write_lines(tmp_path / "dem.txt", *lines, encoding="utf-16")])
    assert terrain.grid.box == (1000, 2000, 1020, 2020)
    np.testing.assert_array_equal(terrain.elevation_m, [[1.5, 2], [np.nan, 4]])


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda lines: sorted(lines, key=lambda line: line[::-1]),
        lambda lines: ["X,Y,Z", *(line.replace(" ", ",") for line in lines), ""],
        lambda lines: [line.replace(" ", ", ") for line in lines],
        lambda lines: [line.replace(" ", ";").replace(".", ",") for line in lines],
        lambda lines: ["north east z", *("{1}\t{0}\t{2}".format(*x.split()) for x in lines)],
        lambda lines: ["z_m y_m x_m", *(" ".join(line.split()[::-1]) for line in lines)],
        lambda lines: lines + lines[:8],
    ],
    ids=["unsorted", "commas", "spaced-commas", "german", "y-first", "z-first", "repeated"],
)
def test_xyz_in_its_many_forms(tmp_path, rewrite):
    path = write_lines(tmp_path / "dem.xyz", *rewrite(xyz_lines(GROUND_M)))
    assert_is_the_ground(read_terrain([path]))


def test_xyz_in_rounded_degrees(tmp_path):
    path = write_lines(tmp_path / "dem.xyz", *xyz_lines(plane_m(shape=(2, 900)), 8, 50, 1 / 3600))
    with pytest.raises(InputError, match=r"look like degrees.*--crs EPSG:4326"):
        read_terrain([path])
    terrain = read_terrain([path], parse_crs("4326", ""))
    assert terrain.grid.shape == (2, 900)
    assert not np.isnan(terrain.elevation_m).any()


def test_a_folder_of_overlapping_tiles_in_mixed_and_packed_formats(tmp_path):
    geotiff(tmp_path / "west.tif", GROUND_M[:, :4])
    north_east = "\n".join(xyz_lines(GROUND_M[:4, 3:], WEST + 120))
    (tmp_path / "north-east.xyz.gz").write_bytes(gzip.compress(north_east.encode()))
    with zipfile.ZipFile(tmp_path / "south-east.zip", "w") as archive:
        archive.writestr("a.xyz", "\n".join(xyz_lines(GROUND_M[3:, 3:], WEST + 120, NORTH - 120)))
        archive.writestr("licence.txt", "free to use")
    with pytest.raises(InputError, match="states no CRS, but other tiles do"):
        read_terrain(tile_paths([tmp_path]))
    terrain = read_terrain(tile_paths([tmp_path]), parse_crs(UTM, ""))
    assert_is_the_ground(terrain)
    assert terrain.notices == terrain.warnings == ()


def test_of_tiles_that_disagree_the_first_counts(tmp_path):
    paths = [geotiff(tmp_path / "a.tif", GROUND_M), geotiff(tmp_path / "b.tif", GROUND_M + 5)]
    terrain = read_terrain(paths)
    assert_is_the_ground(terrain)
    assert "b.tif: 48 cells differ" in terrain.warnings[0]


def test_a_coarser_tile_is_resampled(tmp_path):
    coarse = geotiff(tmp_path / "coarse.tif", plane_m(2, corner_m=408.5), WEST + 320, cell=80)
    terrain = read_terrain([coarse, geotiff(tmp_path / "fine.tif", plane_m(1))])
    assert terrain.elevation_m[2, 9:23] == pytest.approx(400 + np.arange(9, 23))
    assert "resampled" in terrain.notices[0]


def test_a_tile_in_another_crs_lands_in_its_place(tmp_path):
    (x,), (y,) = warp.transform(UTM, "EPSG:25833", [WEST + 1020], [NORTH - 20])
    other = geotiff(tmp_path / "b.tif", plane_m(corner_m=600), x - 160, y + 120, crs="EPSG:25833")
    terrain = read_terrain([geotiff(tmp_path / "a.tif", GROUND_M), other])
    assert terrain.elevation_m[terrain.grid.cell_at(WEST + 1020, NORTH - 20)] == 600
    assert np.isnan(terrain.elevation_m[terrain.grid.cell_at(WEST + 600, NORTH - 20)])


def test_a_geotiff_that_is_south_up_and_scaled(tmp_path):
    south_up = Affine(40, 0, WEST, 0, 40, BOX.south)
    path = geotiff(tmp_path / "dem.tif", GROUND_M[::-1] * 4, dtype="int16", transform=south_up)
    with rasterio.open(path, "r+") as raster:
        raster.scales = [0.25]
    assert_is_the_ground(read_terrain([path]))
    corner = read_terrain([path], clip=Box(WEST, NORTH - 40, WEST + 40, NORTH))
    assert np.array_equal(corner.elevation_m, GROUND_M[:2, :2])


def test_marks_for_no_value_are_gaps_declared_or_not(tmp_path):
    terrain = read_terrain([geotiff(tmp_path / "dem.tif", [[0, 300], [-9999, 301]], nodata=0)])
    np.testing.assert_array_equal(terrain.elevation_m, [[np.nan, 300], [np.nan, 301]])
    assert "such as -9999" in terrain.warnings[0]


def test_a_geojson_outline_with_a_hole(tmp_path):
    def ring(west, north, size_m):
        x, y = np.array([[0, 1, 1, 0, 0], [0, 0, -1, -1, 0]]) * size_m + [[west], [north]]
        return np.transpose(warp.transform(UTM, "EPSG:4326", x, y)).tolist()

    rings = [ring(WEST + 40, NORTH - 40, 120), ring(WEST + 80, NORTH - 80, 40)]
    feature = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": rings}}
    outline = write_lines(
        tmp_path / "area.geojson", json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    terrain = read_terrain([geotiff(tmp_path / "dem.tif", GROUND_M)], clip=outline)
    assert sorted(terrain.elevation_m[terrain.inside]) == sorted(np.delete(GROUND_M[1:4, 1:4], 4))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([*HEADER, "1 2", "3 4o0"], "line 7: '4o0' is no number"),
        ([*HEADER, "1 2", "3"], "holds 3 values, but its header promises 2 × 2"),
        ([*HEADER[:4], "1 2", "3 4"], "incomplete header"),
        (["o 0 1", "10 0 1", "0 10 1"], "line 1: not x, y and elevation"),
        (["0 0 1", "10 0 1", "0 10"], "line 3: 2 values, not 3"),
        (["0 0 1", "10 0 1", "0 10 1", "0 0 2"], "x 0, y 0 has two elevations"),
        (["0 0 1", "10 10 1", "25 20 1", "35 30 1"], "x values are not evenly spaced"),
        (["0 0 1", "1 1 1", "2 2 1", "900000 900000 1"], "stray points"),
        (["a\0binary grid"], "not a GeoTIFF, an ASCII grid or"),
        (['<VRTDataset rasterXSize="2" rasterYSize="2"/>'], "not a GeoTIFF, an ASCII grid or"),
    ],
)
def test_bad_text_is_refused_with_its_cause(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read_terrain([write_lines(tmp_path / "dem.tif", *lines)])


@pytest.mark.parametrize(
    ("written", "given", "message"),
    [
        ({"crs": None, "west": 5, "north": 52, "cell": 0.01}, None, "look like degrees"),
        ({"crs": None, "west": 5, "north": 52, "cell": 0.01}, UTM, "is projected"),
        ({"crs": None}, "EPSG:4326", "cannot be the degrees"),
        ({}, "EPSG:25833", "states EPSG:25832, but --crs says EPSG:25833"),
        ({}, "UTM", "no known map CRS"),
        ({"transform": Affine(40, 1, WEST, 1, -40, NORTH)}, None, "is rotated"),
    ],
)
def test_a_doubtful_place_is_refused(tmp_path, written, given, message):
    path = geotiff(tmp_path / "dem.tif", GROUND_M, **written)
    with pytest.raises(InputError, match=message):
        read_terrain([path], given and parse_crs(given, "--crs"))


def test_a_picture_and_a_cut_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="a picture"):
        read_terrain([geotiff(tmp_path / "photo.tif", [GROUND_M] * 3)])
    path = geotiff(tmp_path / "dem.tif", plane_m(shape=(90, 90)))
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="damaged GeoTIFF"):
        read_terrain([path])
