"""The real typhoon scene against its model-labelled second opinion."""

from benchmarks.accuracy import typhoon_figures


def test_the_typhoon_scene_meets_its_targets(reference_data):
    mask, phase = typhoon_figures().values()
    assert mask["mean"] >= 0.95
    assert phase["mean"] >= 0.93
