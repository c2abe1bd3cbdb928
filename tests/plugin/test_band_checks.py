"""What only hand-made bands can show; tests/test_awkward_input.py gives the checks real files."""

import pytest

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.imagers import AHI
from satpy_cloudtype.plugin.products.band_checks import check_bands
from tests.small_inputs import made_up_product


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("B14", {"units": "1"}, "brightness temperature in K"),
        ("B03", {}, "reflectance in %"),
        ("B14", {"platform_name": "GEO-KOMPSAT-2A"}, "not from Himawari-8 or Himawari-9"),
        ("B14", {"start_time": None}, "no 'start_time'"),
    ],
)
def test_a_band_that_is_not_what_its_name_says(name, change, message):
    band = made_up_product("band", [[280.0] * 2] * 2).assign_attrs(units="K")
    check_bands({"B14": band}, AHI)
    with pytest.raises(CloudTypeError, match=f"Band {name} .*{message}"):
        check_bands({name: band.assign_attrs(change)}, AHI)
