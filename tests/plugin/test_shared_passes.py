"""Products that are computed together share their passes, and each pays only for its own stages."""

import gc
import pickle
import weakref
from collections import Counter

import dask
import numpy as np
import pytest
import satpy
from dask.callbacks import Callback
from hypothesis import given, settings
from hypothesis import strategies as st

from satpy_cloudtype.plugin.graph import engine
from satpy_cloudtype.retrieval.chain import one_pass, strips
from satpy_cloudtype.retrieval.products.catalogue import PRODUCTS
from satpy_cloudtype.simulation.demo_scene import write_demo_scene
from tests.small_inputs import sea_and_cloud, write_slot

REFINED = {"height_method": "refined", "optics_method": "refined"}
PIXELS = 40 * 60
PRIOR = {"mask", "trees", "radiative_centres", "sampled_network", "sampled_network_phase", "nearby_ice"}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    channels = sea_and_cloud()
    return write_slot(tmp_path_factory.mktemp("slot"), channels | {"t62": channels["t73"] * 0.6 + 83})


@pytest.fixture
def work(monkeypatch):
    """How often each pixel got a state, and how often each stage ran on it."""
    counts = Counter()

    def with_state(*arguments, real=strips._with_state):
        strip = real(*arguments)
        counts["state"] += strip.state.observed.t112.size / PIXELS
        return strip

    def results(call, lines, arguments, real=one_pass._results):
        stage = next(iter(call.outputs.values())).partition(":")[2].partition("-")[0]
        counts[stage] += next(iter(lines.arrays.values())).size / PIXELS
        return real(call, lines, arguments)

    monkeypatch.setattr(strips, "_with_state", with_state)
    monkeypatch.setattr(one_pass, "_results", results)
    return counts


def loaded(files, *loads, **chosen):
    scene = satpy.Scene(filenames=list(map(str, files)), reader="ahi_hsd")
    with satpy.config.set(cloudtype=chosen):
        for names in loads:
            scene.load(names)
    return scene


def computed(scene, names, **options):
    return dask.compute({name: scene[name].data for name in names}, **options)[0]


def test_all_products_build_the_state_twice_and_run_each_stage_once(files, work):
    """The fits wait for the phase of their neighbours."""
    computed(loaded(files, PRODUCTS), PRODUCTS)
    assert work.pop("state") == 2
    assert set(work.values()) == {1}
    assert {"network", "oca", "hcai"} <= work.keys()
    assert not {"sampled_network", "two_layer"} & work.keys()


def test_the_refined_products_and_the_likelihoods_share_the_pass_of_the_mask(files, work):
    names = [name for name in PRODUCTS if name.split("_")[-1] not in ("isccp", "hcai") and "coms" not in name]
    computed(loaded(files, names, **REFINED), names)
    assert work["state"] == work["mask"] == work["network"] == 1


@pytest.mark.parametrize(
    ("name", "stages"),
    [
        ("cloud_mask", {"mask"}),
        ("cloud_type", {"mask", "trees"}),
        ("cloud_likelihood", {"cloud_likelihood"}),
        ("cloud_type_refined", {"mask", "trees", "network"}),
        ("cloud_type_split_window", {"mask", "split_window"}),
        ("cloud_top_altitude", {*PRIOR, "two_layer"}),
        ("cloud_type_isccp", {*PRIOR, "oca", "isccp"}),
        ("cloud_type_coms", {*PRIOR, "two_layer", "coms_texture", "coms"}),
        ("cloud_type_hcai", {*PRIOR, "two_layer", "hcai_signs", "hcai"}),
    ],
)
@pytest.mark.parametrize("alone", [True, False])
def test_a_product_pays_for_its_own_stages(files, work, name, stages, alone):
    loaded(files, [name] if alone else PRODUCTS)[name].compute()
    assert work == dict.fromkeys(stages, 1) | {"state": 1 + (stages > PRIOR)}


def test_a_later_load_joins_the_earlier(files, work):
    names = ["cloud_likelihood", "cloud_top_altitude", "cloud_type_refined", "cloud_top_air_pressure"]
    computed(loaded(files, names[:2], names[2:3], names[3:]), names)
    assert (work["state"], work["mask"], work["two_layer"]) == (2, 1, 1)


@pytest.mark.parametrize("writer", ["simple_image", "geotiff", "cf"])
def test_the_writers_share_the_pass(files, work, tmp_path, writer):
    loaded(files, ["cloud_type", "cloud_type_refined", "cloud_likelihood"]).save_datasets(
        writer, base_dir=str(tmp_path)
    )
    assert work["state"] == 1


def test_subsets_and_maps_share_it(files, work):
    names = ["cloud_mask", "cloud_type_refined"]
    scene = loaded(files, [*names, "cloud_optical_depth"])
    for subset in (scene.copy(names), scene.resample(scene.finest_area(), names, resampler="native")):
        work.clear()
        computed(subset, names)
        assert work == dict.fromkeys(["state", "mask", "trees", "network"], 1)


def test_a_bias_in_the_states_bands_needs_a_second_state(files, work):
    names = ["cloud_type", "cloud_type_refined"]
    for band, states in (("B08", 1), ("B15", 2)):
        work.clear()
        computed(loaded(files, names, band_bias={band: 0.5}), names)
        assert (work["state"], work["mask"]) == (states, 1)


def test_other_settings_give_other_values_in_the_same_graph(files):
    name = "cloud_top_altitude"
    apart = [loaded(files, [name], height_method=method)[name].values for method in ("classical", "refined")]
    scenes = [loaded(files, [name], height_method=method) for method in ("classical", "refined")]
    np.testing.assert_equal(list(dask.compute(*(scene[name].data for scene in scenes))), apart)
    assert not np.array_equal(*apart, equal_nan=True)


def test_a_product_that_was_assigned_to_keeps_its_new_values(files):
    scene = loaded(files, ["cloud_type"])
    scene["cloud_type"].data[:5] = 77
    scene.load(["cloud_mask"])
    assert (scene["cloud_type"].values[:5] == 77).all()


def test_a_computed_product_keeps_no_graph(files):
    scene = loaded(files, ["cloud_type", "cloud_mask"])
    layers = [weakref.ref(layer) for name, layer in scene["cloud_type"].data.dask.layers.items() if "passes" in name]
    for product in scene:
        product.load()
    gc.collect()
    assert [layer() for layer in layers] == [None]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The bands of a part of the demo, and its products, each made alone."""
    scene = satpy.Scene(
        filenames=list(map(str, write_demo_scene(tmp_path_factory.mktemp("demo")).files)), reader="ahi_hsd"
    )
    scene.load(scene.available_dataset_names())
    bands = scene.crop(ll_bbox=(135, 34, 137, 36)).persist()
    alone = {name: computed(made(bands, [name]), [name])[name] for name in PRODUCTS}
    assert np.unique(alone["cloud_type"]).size > 5
    return bands, alone


def made(bands, names):
    scene = satpy.Scene()
    for band in bands:
        scene[band.attrs["_satpy_id"]] = band.copy(deep=False)
    scene.load(names)
    return scene


@settings(max_examples=8)
@given(st.sets(st.sampled_from(sorted(PRODUCTS)), min_size=2), st.integers(3, 60))
def test_no_value_depends_on_the_company_or_the_blocks(demo, names, lines):
    bands, alone = demo
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "MOST_PIXELS_IN_BLOCK", lines * alone["cloud_mask"].shape[1])
        patch.setattr(strips, "PIXELS_IN_STRIP", 1111)
        np.testing.assert_equal(computed(made(bands, names), names), {name: alone[name] for name in names})


def test_graphs_that_are_pickled_or_never_culled_give_the_same(demo):
    bands, alone = demo
    names = ["cloud_phase", "cloud_top_altitude", "cloud_type_hcai"]
    scene, expected = made(bands, names), {name: alone[name] for name in names}
    np.testing.assert_equal(computed(scene, names, optimize_graph=False), expected)
    np.testing.assert_equal(
        dask.compute(pickle.loads(pickle.dumps({name: scene[name].data for name in names})))[0], expected
    )
    np.testing.assert_equal(dask.delayed(dict)([(name, scene[name].data) for name in names]).compute(), expected)


def test_bands_from_a_table_are_not_held_while_the_scene_is_fitted(files):
    """On a full disk they would take a gigabyte. Only 0.64 µm, which is slow to average, is held."""
    held = []

    def note(key, result, graph, state, worker):
        if "fit_scene" in str(key):
            held.extend(
                own
                for own in state["cache"].values()
                if getattr(own, "shape", ()) == (40, 60) and own.dtype == np.float32
            )

    with Callback(posttask=note):
        computed(loaded(files, ["cloud_type"]), ["cloud_type"], scheduler="synchronous", optimize_graph=False)
    assert len(held) == 1
