"""A user's program, written against the release 0685ce6 and its manual. It passes there, and must pass here.

Do not adapt it to a change: that change would break such programs. It takes a folder of HSD files, the folder of
stored files, and a folder to work in.
"""

import gzip
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import satpy
import xarray as xr
from PIL import Image
from satpy import DataQuery, Scene

from satpy_cloudtype.cli import main
from satpy_cloudtype.errors import CloudTypeError

hsd, stored, work = map(Path, sys.argv[1:])
files = sorted(map(str, hsd.iterdir()))
SEA, CLOUD = np.s_[5:35, 5:20], np.s_[5:35, 40:55]
QUANTITIES = {
    "cloud_top_altitude": "m",
    "cloud_top_air_pressure": "Pa",
    "cloud_top_air_temperature": "K",
    "cloud_optical_depth": "1",
    "cloud_effective_radius": "um",
}
CLASSES = {"cloud_mask": 3, "cloud_type": 16, "cloud_phase": 4}
OTHERS = [
    *(f"cloud_type_{name}" for name in ("isccp", "coms", "coms_consistency", "split_window", "hcai")),
    *(f"cloud_{name}_{what}" for name in ("top", "optics") for what in ("quality", "cost")),
    *(f"{name}_uncertainty" for name in QUANTITIES),
    *("cloud_quality", "cloud_likelihood", "fog_likelihood"),
]


def loaded(names, **settings):
    with satpy.config.set({f"cloudtype.{key}": value for key, value in settings.items()}):
        scene = Scene(filenames=files, reader="ahi_hsd")
        scene.load(names)
    return scene.compute()


# Composites and the modifier
clear_sky = DataQuery(name="B14", modifiers=("clear_sky",))
scene = loaded([*CLASSES, *QUANTITIES, *OTHERS, clear_sky])
assert all(scene[name].shape == (40, 60) for name in OTHERS)
assert abs(scene[clear_sky].values[SEA].mean() - 294.2) < 3
for name, count in CLASSES.items():
    assert (scene[name].dtype, scene[name].attrs["_FillValue"]) == (np.uint8, 128)
    assert list(scene[name].attrs["flag_values"]) == list(range(count))
    assert (scene[name].values[SEA] == 0).all()
for name, units in QUANTITIES.items():
    assert (scene[name].dtype, scene[name].attrs["units"]) == (np.float32, units)
    assert np.isnan(scene[name].values[SEA]).all()
assert (scene["cloud_type"].values[CLOUD] == 1).all()
assert (scene["cloud_phase"].values[CLOUD] == 1).all()
assert 12_000 < np.median(scene["cloud_top_altitude"].values[CLOUD]) < 18_000
assert (scene["cloud_quality"].values[SEA] & 19 == 16).all()  # day, and the climatology
assert scene["cloud_type"].attrs["cloudtype_atmosphere"] == "climatology"
assert scene["cloud_type"].attrs["cloudtype_bands_used"].startswith("B03, B05, B07")
assert "cloud_phase_rgb" in {key["name"] for key in Scene(filenames=files, reader="ahi_hsd").all_composite_ids()}

# Settings, and the stored files that they name
for method in ("classical", "two_layer", "oca"):
    top = loaded(["cloud_top_altitude"], height_method=method, band_bias={"B08": 1.0})["cloud_top_altitude"]
    assert (top.attrs["cloudtype_method"], top.attrs["cloudtype_band_bias"]) == (method, "B08 +1")
scene = loaded(
    ["cloud_phase", "cloud_quality", "cloud_type_split_window"],
    offsets=str(stored / "offsets.json"),
    mask_file=str(stored / "Himawari-9-ahi-JP02-20230815043230-20230815043500.nc"),
    split_window_table="inoue",
    nwp_max_age_hours=3,
)
assert (scene["cloud_quality"].values & 1024 > 0).all()
assert (scene["cloud_phase"].values[CLOUD] == 1).all()
likelihood = loaded(["cloud_likelihood"], cloud_classifier=str(stored / "classifier.npz"))["cloud_likelihood"]
answers = json.loads((stored / "classifier-answers.json").read_text())
assert np.abs(likelihood.values[20, 14:34] - answers).max() < 0.02, likelihood.values[20, 14:34]
try:
    loaded(["cloud_type"], require_nwp=True)
    sys.exit("require_nwp did nothing")
except CloudTypeError:
    pass

# The user's own colours
(work / "enhancements").mkdir()
(work / "enhancements" / "ahi.yaml").write_text("""
enhancements:
  my_phase:
    name: cloud_phase
    sensor: ahi
    operations:
      - name: classes
        method: !!python/name:satpy_cloudtype.plugin.enhancements.classes
        kwargs: {colors: {0: "#000000", 1: "#ff0000", 2: "#00ff00", 3: "#0000ff"}}
  my_quality:
    name: cloud_quality
    sensor: ahi
    operations:
      - name: flags
        method: !!python/name:satpy_cloudtype.plugin.enhancements.flags
        kwargs: {colors: {climatology: "#ff0000"}, otherwise: "#000000"}
  my_top:
    name: cloud_top_altitude
    sensor: ahi
    operations:
      - name: scale
        method: !!python/name:satpy_cloudtype.plugin.enhancements.scale
        kwargs: {colormap: autumn_r, ticks: [0, 5000]}
""")
with satpy.config.set(config_path=[str(work)]):
    scene = Scene(filenames=files, reader="ahi_hsd")
    scene.load(["cloud_phase", "cloud_quality", "cloud_top_altitude"])
    for name in ("cloud_phase", "cloud_quality", "cloud_top_altitude"):
        scene.save_dataset(name, filename=str(work / f"{name}.png"))
        assert Image.open(work / f"{name}.png").convert("RGB").getpixel((50, 20)) == (255, 0, 0), name
scene.save_dataset("cloud_phase", writer="jma_cloud_bin", base_dir=str(work))
assert [path.stat().st_size for path in work.glob("*.bin")] == [5500**2]
assert satpy.area.get_area_def("hcai").shape[0] > 1000

# Stored products
(netcdf,), (tiff,), (packed,) = (list(stored.glob(f"*.{ending}")) for ending in ("nc", "tif", "bin.gz"))
with gzip.open(packed) as source, open(work / packed.stem, "wb") as target:
    shutil.copyfileobj(source, target)
for path, reader in ((netcdf, "satpy_cf_nc"), (work / packed.stem, "jma_cloud_bin")):
    old = Scene(filenames=[str(path)], reader=reader)
    old.load(["cloud_type"])
    assert (old["cloud_type"].values == 1).sum() == 1200

# The command
out = work / "products"
options = ["-p", "cloud_type", "cloud_mask", "--also", "geotiff", "--set", "height_method=oca", "--overwrite"]
assert main(["run", str(hsd), "-o", str(out), *options, "--crop", "130", "20", "140", "25"]) == 0
stem = "Himawari-9-ahi-JP02_130E20N140E25N-20230815043230"
assert all((out / f"{stem}-cloud_type.{ending}").is_file() for ending in ("png", "tif"))
assert xr.load_dataset(out / f"{stem}-20230815043500.nc")["cloud_mask"].values[CLOUD].min() == 2
assert main(["score", str(tiff), str(netcdf), "--json"]) == 0
