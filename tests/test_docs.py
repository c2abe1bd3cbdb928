"""The manual's examples run, its links lead somewhere, and its reference is complete."""

import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from satpy.composites.config_loader import load_compositor_configs_for_sensor

from satpy_cloudtype.imagers import AHI
from satpy_cloudtype.plugin.compositors import CloudCompositor
from satpy_cloudtype.settings import Settings
from satpy_cloudtype.simulation.demo_scene import write_demo_scene
from tests.small_inputs import sea_and_cloud

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "luts" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_demo_scene("demo-output")
    text = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    assert {"cloud_type.png", "cloud_phase.tif"} < {path.name for path in tmp_path.iterdir()}
    # The simulated storm reaches about 13.5 km.
    assert 12000 < int(re.search(r"top is at (\d+) m", capsys.readouterr().out)[1]) < 17000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_reference_names_every_product_and_setting():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    compositors = load_compositor_configs_for_sensor("ahi")[0]
    products = {key["name"] for key, value in compositors.items() if isinstance(value, CloudCompositor)}
    names = {name.removesuffix("_uncertainty") for name in products} | {item.name for item in fields(Settings)}
    assert not [name for name in names if f"`{name}`" not in text]


def test_the_examples_for_arrays(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    coords = {"latitude": np.linspace(37, 33, 40), "longitude": np.linspace(129, 141, 60)}
    images = sea_and_cloud()
    stand_ins = {"r047": "r064", "r051": "r064", "r086": "r064", "r23": "r16", "t62": "t73", "t69": "t73"}
    jaxa = xr.Dataset(coords=coords)
    for channel, band in AHI.bands.items():
        name, attrs = (f"albedo_{band[1:]}", {}) if channel[0] == "r" else (f"tbb_{band[1:]}", {"units": "K"})
        jaxa[name] = tuple(coords), images.get(stand_ins.get(channel, channel), images["t124"]), attrs
    jaxa.to_netcdf("NC_H09_20230815_0430_R21_FLDK.06001_06001.nc")
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "arrays.md").read_text("utf-8"), re.DOTALL)), {})
    assert (xr.load_dataset("clouds.nc")["cloud_phase"][:, 35:] == 1).all()
    assert capsys.readouterr().out.startswith("[1 ")  # the first station is under the storm
