import re

import satpy
import xarray as xr

from satpy_cloudtype.cli import main


def test_the_demo_says_that_it_is_simulated_and_finds_its_clouds(tmp_path, capsys):
    with satpy.config.set({"cloudtype.require_nwp": True}):
        assert main(["demo", "-o", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("SIMULATED")
    assert printed.endswith(f"{tmp_path / 'index.html'}\n")
    assert "SIMULATED" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("*.png"))) == 4
    assert "SIMULATED" in xr.load_dataset(next(tmp_path.glob("*.nc"))).attrs["comment"]
    agreement = dict(re.findall(r"(cloud_\w+) +(\d+) %$", printed, re.MULTILINE))
    assert min(int(agreement["cloud_mask"]), int(agreement["cloud_phase"])) >= 80
