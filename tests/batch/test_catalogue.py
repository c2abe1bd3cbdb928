import pytest

from satpy_cloudtype.batch.catalogue import bands_to_read, check_products, required_bands
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.imagers import ABI, AHI, AMI


def test_required_bands():
    assert required_bands(AHI, "cloud_mask") == {"B14", "B15"}
    assert required_bands(AMI, "cloud_phase_jma") == {"IR087", "IR112", "IR123"}


def test_substitutes_are_read_only_without_the_red_band_or_for_another_composite():
    red = bands_to_read(AHI, ["cloud_type"], AHI.channels)
    assert red >= {"B03", "B05", "B07", "B10", "B11", "B13", "B14", "B15"}
    assert not red & {"B02", "B12"}
    assert bands_to_read(AHI, ["cloud_type"], {"B02", "B12", "B14"}) == {"B02", "B14"}
    assert bands_to_read(AHI, ["cloud_type", "true_color"], AHI.channels) >= {"B01", "B02", "B04"}


def test_on_abi_cloud_phase_is_satpys_rgb():
    assert "C06" in bands_to_read(ABI, ["cloud_phase"], ABI.channels)
    assert "C14" not in required_bands(ABI, "cloud_phase")


def test_a_composite_of_one_imager_only():
    check_products(["cloud_phase_rgb"])
    with pytest.raises(CloudTypeError, match="no composite 'cloud_phase_rgb' for AMI"):
        bands_to_read(AMI, ["cloud_phase_rgb"], AMI.channels)
