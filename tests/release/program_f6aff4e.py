"""A user's program, written against the release f6aff4e and its manual. It passes there, and must pass here.

Do not adapt it to a change: that change would break such programs. It uses what that release added, and takes a folder
of HSD files, the folder of stored files, and a folder to work in.
"""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import satpy
import xarray as xr
from PIL import Image
from satpy import Scene

from satpy_cloudtype import CloudTypeError, retrieve
from satpy_cloudtype.cli import main

hsd, stored, work = map(Path, sys.argv[1:])
files = sorted(map(str, hsd.iterdir()))
SEA, CLOUD = np.s_[5:15, 5:20], np.s_[5:35, 40:55]
CLASSES = {
    "cloud_mask_extended": (6, 2),
    "cloud_phase_jma": (4, 1),
    "cloud_type_refined": (16, 1),
    "cloud_phase_refined": (5, 1),
}
LAYERS = ["cloud_lower_layer_altitude", "cloud_lower_layer_altitude_uncertainty"]


def loaded(names, **settings):
    with satpy.config.set({f"cloudtype.{key}": value for key, value in settings.items()}):
        scene = Scene(filenames=files, reader="ahi_hsd")
        scene.load(names)
    return scene.compute()


# Composites and settings
scene = loaded([*CLASSES, *LAYERS, "cloud_ice_probability", "cloud_type_coms_quality"])
for name, (count, storm) in CLASSES.items():
    assert list(scene[name].attrs["flag_values"]) == list(range(count))
    assert (scene[name].values[SEA] == 0).all()
    assert (scene[name].values[CLOUD] == storm).all()
assert (scene["cloud_ice_probability"].values[CLOUD] > 0.9).all()
assert all(scene[name].attrs["units"] == "m" and np.isnan(scene[name].values[SEA]).all() for name in LAYERS)
assert (scene["cloud_type_coms_quality"].values >> 2 & 7 >= 3).all()  # day or glint
scene = loaded(
    ["cloud_top_altitude", "cloud_optical_depth", "cloud_top_quality"],
    height_method="refined",
    optics_method="refined",
    band_bias={"t62": 1.0},
)
assert all(product.attrs["cloudtype_method"] == "refined" for product in scene)
assert 12_000 < np.median(scene["cloud_top_altitude"].values[CLOUD]) < 18_000
quality = loaded(["cloud_quality"], previous_files=str(work / "absent" / "*.DAT"))["cloud_quality"]
assert (quality.values & 160 == 160).all()
assert quality.attrs["cloudtype_previous_files"] == ""

# Plain arrays
points = xr.Dataset(
    {"t86": ("point", [293.0, 206.0]), "t112": ("point", [294.2, 205.0]), "t124": ("point", [290.0, 204.9])},
    coords={"latitude": ("point", [22.0, 22.0]), "longitude": ("point", [135.0, 136.0])},
)
found = retrieve(
    points, "Himawari-9", "2023-08-15 04:30", ["cloud_phase", "cloud_top_altitude"], height_method="classical"
)
assert found["cloud_phase"].values.tolist() == [0, 1]
assert found["cloud_top_altitude"].attrs["cloudtype_method"] == "classical"
for platform, longitude in (("GOES-18", -135.0), ("GK-2A", 135.0)):
    moved = points.assign_coords(longitude=("point", [longitude] * 2))
    assert retrieve(moved, platform=platform, time="2023-08-15 04:30", products="cloud_type")["cloud_type"][1] == 1
try:
    retrieve(points - 273.15, "Himawari-9", "2023-08-15 04:30")
    sys.exit("degrees Celsius passed")
except CloudTypeError:
    pass

# Stored offsets and classifier
scene = loaded(
    ["cloud_phase", "cloud_likelihood"],
    offsets=str(stored / "offsets.json"),
    cloud_classifier=str(stored / "classifier.npz"),
)
assert (scene["cloud_phase"].values[CLOUD] == 1).all()
answers = json.loads((stored / "classifier-answers.json").read_text())
assert np.abs(scene["cloud_likelihood"].values[20, 14:34] - answers).max() < 0.02, scene["cloud_likelihood"].values[
    20, 14:34
]

# The user's own enhancements, which take ours as ABI's file does
(work / "enhancements").mkdir()
(work / "enhancements" / "ahi.yaml").write_text(
    "enhancements: !!python/object/apply:satpy_cloudtype.plugin.enhancements.entries_without [cloud_phase]"
)
with satpy.config.set(config_path=[str(work)]):
    loaded(["cloud_type_refined"]).save_dataset("cloud_type_refined", filename=str(work / "type.png"))
assert Image.open(work / "type.png").convert("RGB").getpixel((50, 20)) == (0x6B, 0x35, 0x74)

# A stored folder with its viewer: a run adds to it, and loses nothing
out = shutil.copytree(stored / "products", work / "products")
(netcdf,) = out.glob("*.nc")
before, backdrop = xr.load_dataset(netcdf), xr.load_dataset(netcdf, group="backdrop")
assert main(["run", str(hsd), "-o", str(out), "-p", "cloud_mask_extended", "--set", "previous_files=[]"]) == 0
after = xr.load_dataset(netcdf)
assert "cloud_mask_extended" in after
for name in ("cloud_type_refined", "cloud_top_altitude"):
    np.testing.assert_array_equal(after[name], before[name])
np.testing.assert_array_equal(xr.load_dataset(netcdf, group="backdrop")["infrared"], backdrop["infrared"])
assert main(["view", str(out)]) == 0
assert (out / "index.html").is_file()
old = Scene(filenames=[str(path) for path in (stored / "products").glob("*.nc")], reader="satpy_cf_nc")
old.load(["cloud_type_refined"])
assert (old["cloud_type_refined"].values[CLOUD] == 1).all()
