"""The manual's examples run, its links lead somewhere, and its reference is complete."""

import re
from dataclasses import fields
from pathlib import Path

import pytest
from satpy.composites.config_loader import load_compositor_configs_for_sensor

from satpy_cloudtype.plugin.compositors import CloudCompositor
from satpy_cloudtype.settings import Settings
from satpy_cloudtype.simulation.demo_scene import write_demo_scene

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
