"""``cloud_mask_extended`` through Satpy."""

import numpy as np
from satpy import Scene

from tests.small_inputs import sea_and_cloud, write_slot

SMOKY = np.s_[22:38, 2:25]


def test_it_names_smoke_and_leaves_the_mask_as_it_is_alone(tmp_path):
    channels = sea_and_cloud()
    channels |= {"r047": channels["r064"] + 0.07, "r086": channels["r064"] - 0.01}
    for name, veil in {"r047": 0.2, "r064": 0.12, "r086": 0.08, "r16": 0.015}.items():
        channels[name][20:, :28] += veil
    paths = [str(path) for path in write_slot(tmp_path, channels)]
    alone, together = Scene(paths, reader="ahi_hsd"), Scene(paths, reader="ahi_hsd")
    alone.load(["cloud_mask"])
    together.load(["cloud_mask_extended", "cloud_mask"])
    mask, extended = alone["cloud_mask"].values, together["cloud_mask_extended"]
    np.testing.assert_array_equal(together["cloud_mask"], mask)
    np.testing.assert_array_equal(np.where(np.isin(extended, [3, 4, 5]), 0, extended), mask)
    assert (extended.values[SMOKY] == 5).all()
    assert (extended.values[2:18, 2:25] == 0).all()
    assert extended.attrs["flag_meanings"] == "clear mixed cloudy snow_or_sea_ice dust_or_ash smoke"
    assert "B01" not in together["cloud_mask"].attrs["cloudtype_bands_used"]
