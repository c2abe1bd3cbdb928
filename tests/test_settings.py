from pathlib import Path

import pytest
import satpy

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.config import current_settings


def settings_with(**keys):
    with satpy.config.set({f"cloudtype.{key}": value for key, value in keys.items()}):
        return current_settings()


def test_defaults():
    settings = current_settings()
    assert (settings.nwp_max_age_hours, settings.require_nwp, settings.height_method) == (6, False, "two_layer")


def test_values_as_people_give_them():
    settings = settings_with(nwp_files=Path("a b"), require_nwp="false", band_bias={"b08": 4}, offsets=None)
    assert (settings.nwp_files, settings.require_nwp, settings.band_bias) == (("a b",), False, (("B08", 4.0),))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"require_npw": True}, "Did you mean 'cloudtype.require_nwp'"),
        ({"zzz": 1}, "The settings are: nwp_files"),
        ({"nwp_max_age_hours": "six"}, "nwp_max_age_hours' must be a number"),
        ({"nwp_max_age_hours": -1}, "zero or more"),
        ({"require_nwp": "maybe"}, "true or false"),
        ({"height_method": "best"}, "'two_layer' or 'classical'"),
        ({"band_bias": {"B17": 1}}, "mapping from band names"),
        ({"offsets": 3}, "a file path"),
    ],
)
def test_mistakes_are_errors(keys, message):
    with pytest.raises(CloudTypeError, match=message):
        settings_with(**keys)
