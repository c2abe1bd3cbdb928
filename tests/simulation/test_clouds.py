"""The drawn clouds, against the published figures that their recipes follow."""

import numpy as np
import pytest

from satpy_cloudtype.retrieval.classes import Phase
from satpy_cloudtype.simulation.clouds import Kind, frozen_share
from satpy_cloudtype.simulation.recipes import OTHER_CLOUDS, USUAL_CLOUDS
from satpy_cloudtype.simulation.simulator import simulate


@pytest.fixture(scope="module")
def cases():
    return list(simulate(seed=11, regions=36))


def gathered(cases, function):
    return np.concatenate([function(case) for case in cases])


@pytest.mark.parametrize("recipes", [USUAL_CLOUDS, OTHER_CLOUDS])
def test_every_kind_has_a_share(recipes):
    assert sum(recipes.stacks[kind].share for kind in Kind) == pytest.approx(1)


def test_cloud_freezes_between_minus_15_and_minus_30():
    assert [frozen_share(273.15 + celsius) for celsius in (-15, -25, -30)] == pytest.approx(
        [0.05, 0.62, 0.91], abs=0.02
    )


def test_thick_ice_radiates_from_well_below_its_top(cases):
    """Minnis et al. (2008) found 1.58 ± 1.26 km."""

    def depths(case):
        truth, columns = case.truth, case.world.columns
        thick = case.scored & (case.kind == Kind.THICK_ICE) & (truth.optical_depth > 8)
        lines, across = (index[::20] for index in np.nonzero(thick))
        found = []
        for j, i in zip(lines, across, strict=True):
            air = j // 15, i // 15, slice(int(columns.tropopause[j // 15, i // 15]), None)
            level = np.interp(case.channels["t112"][j, i], columns.temperature[air], columns.altitude[air])
            found.append(truth.top_altitude[j, i] - level)
        return np.array(found)

    below = gathered(cases, depths)
    assert below.mean() == pytest.approx(1580, abs=400)
    assert below.std() == pytest.approx(1260, abs=550)


def test_the_layered_kinds_are_what_their_names_say(cases):
    def water_share(kind):
        phases = gathered(cases, lambda case: case.truth.phase[(case.kind == kind) & (case.truth.cloudy == 1)])
        return (phases == Phase.WATER).mean()

    assert water_share(Kind.ICE_OVER_ICE) == 0
    assert min(water_share(Kind.LIQUID_OVER_LIQUID), water_share(Kind.MIXED_PHASE)) > 0.5
    assert gathered(cases, lambda case: case.truth.layers[case.kind == Kind.MIXED_PHASE] == 1).mean() > 0.7
    assert np.median(gathered(cases, lambda case: case.truth.optical_depth[case.kind == Kind.THIN_CIRRUS])) < 0.3
    assert not gathered(cases, lambda case: case.truth.lower_altitude >= case.truth.top_altitude).any()
