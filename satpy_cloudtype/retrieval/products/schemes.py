"""The ISCCP, COMS, split-window and HCAI classifications."""

import logging
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from satpy_cloudtype.channels import RED_SUBSTITUTES, Ir
from satpy_cloudtype.retrieval.chain.engine import Block, Image, Results
from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis
from satpy_cloudtype.retrieval.chain.strips import Strip
from satpy_cloudtype.retrieval.pixels.plausible import plausible_temperature
from satpy_cloudtype.retrieval.pixels.texture import TEXTURE_CHANNELS
from satpy_cloudtype.retrieval.products.product import Product, class_attrs, flag_attrs
from satpy_cloudtype.retrieval.products.tops import method_channels, retrieved
from satpy_cloudtype.retrieval.schemes import coms, coms_quality, hcai, isccp, split_window
from satpy_cloudtype.retrieval.schemes.cloud_top import CloudTop
from satpy_cloudtype.retrieval.schemes.neighbourhood import reach

logger = logging.getLogger(__name__)

# Whatever the setting height_method: this one gives an emissivity, and fits no sunlight that would end at dusk.
TOP_METHOD = "two_layer"


def _isccp(scene: SceneAnalysis) -> Product:
    optics = retrieved(scene, "oca")
    arrays = scene.analysis.type, optics["pressure"], optics["optical_depth"], optics["quality"]
    comment = "Cloud is classified by day only"
    if "r064" not in scene.channels and not scene.substitutes:
        comment += ". Made without a visible band, so thick cloud is often in too thin a class"
        if scene.placement.may_be_sunlit(slice(0, arrays[0].shape[0])):
            bands = scene.placement.imager.bands
            others = ", ".join(sorted(bands[name] for name in RED_SUBSTITUTES if name in bands))
            logger.warning(
                "The ISCCP classes need %s, or one of %s, to find thick cloud reliably", bands["r064"], others
            )
    attrs = class_attrs(isccp.Isccp, "ISCCP cloud type") | {"comment": comment}
    return Product(scene.each_pixel(isccp.classify, np.uint8, *arrays), attrs, method_channels(scene, "oca"))


def _split_window(scene: SceneAnalysis) -> Product:
    table, mask = scene.settings.split_window_table, {"mask": scene.analysis.mask}
    classes = split_window.Inoue if table == "inoue" else split_window.Hamada
    attrs = class_attrs(classes, f"Split-window cloud type, {table.title()}'s table for the tropics")
    if table == "inoue":
        arrays = scene.registered(tuple(split_window.WINDOW_CHANNELS)) | mask
        codes = scene.engine.over_blocks(_inoue_block, arrays, []).array("codes", np.uint8)
    else:
        codes = scene.retrieve(_hamada_strip, {"codes": np.uint8}, infrared=[Ir.T112], arrays=mask)["codes"]
        attrs["comment"] = (
            "The table was made over tropical sea, and even there some precipitating cloud is anvil without rain. "
            "Cloud is outside_tropical_air where it is colder than 250 K at 400 hPa"
        )
    return Product(codes, attrs | {"cloudtype_split_window_table": table})


def _inoue_block(block: Block) -> dict[str, np.ndarray]:
    return {"codes": split_window.inoue(block.arrays["mask"], *split_window.table_axes(block.arrays))}


def _hamada_strip(strip: Strip) -> dict[str, np.ndarray]:
    axes, tropical = split_window.table_axes(strip.arrays), split_window.is_tropical(strip.state.clear.t400)
    return {"codes": split_window.hamada(strip.arrays["mask"], *axes, tropical)}


def _coms(scene: SceneAnalysis) -> Product:
    visible = [name for name in TEXTURE_CHANNELS[1:] if name in scene.channels][:1]
    texture = _texture(scene, _coms_texture, {name: scene.channels[name] for name in ("t112", *visible)})
    arrays = {name: texture.array(name, np.float32) for name in ("t112_deviation", "r064_deviation", "clear_share")}
    codes = _from_tops(scene, _coms_strip, arrays | {"tropopause_emissivity": scene.analysis.emissivity})
    return Product(
        codes, class_attrs(coms.Coms, "Cloud type in the classes of COMS"), method_channels(scene, TOP_METHOD)
    )


def _coms_texture(block: Block, pixel_km: float) -> dict[str, np.ndarray]:
    return _own_lines(block, coms.top_texture(block.with_halo["type"], block.with_halo, pixel_km))


def _coms_strip(strip: Strip) -> dict[str, np.ndarray]:
    return {"codes": coms.classify(coms.gather(strip.state, strip.background.columns, _top(strip), strip.arrays))}


def _coms_consistency(scene: SceneAnalysis) -> Product:
    ours, theirs = scene.once(_coms), scene.once(_isccp)
    attrs = class_attrs(coms.Consistency, "Agreement in height of the COMS and ISCCP cloud types")
    codes = scene.each_pixel(coms.consistency, np.uint8, ours.data, theirs.data)
    return Product(codes, attrs, ours.channels + theirs.channels)


def _coms_quality(scene: SceneAnalysis) -> Product:
    ours, tops = scene.once(_coms), retrieved(scene, TOP_METHOD)
    arrays = {name: tops[name] for name in ("quality", "altitude_uncertainty")}
    arrays |= {"coms": ours.data, "cloud_quality": scene.analysis.quality}
    flags = scene.retrieve(
        _coms_quality_strip, {"flags": np.uint16}, channels=["t62"], infrared=[Ir.T112], arrays=arrays
    )["flags"]
    attrs = {"long_name": "Quality of the COMS cloud type"} | flag_attrs(coms_quality.meanings())
    return Product(flags, attrs, ours.channels)


def _coms_quality_strip(strip: Strip) -> dict[str, np.ndarray]:
    arrays, observed = strip.arrays, strip.state.observed
    t62 = plausible_temperature(arrays.get("t62", np.zeros_like(observed.t112)))
    channels = {"r064": observed.r064, "t39": observed.t39, "t62": t62}
    return {"flags": coms_quality.quality_flags(arrays["coms"], arrays["cloud_quality"], arrays, channels)}


def _hcai(scene: SceneAnalysis) -> Product:
    fields = {"t112": scene.channels["t112"], "pressure": retrieved(scene, TOP_METHOD)["pressure"]}
    texture = _texture(scene, _hcai_texture, fields)
    arrays = {name: texture.array(name, np.float32) for name in ("low_deviation", "clear_share")}
    codes = _from_tops(scene, _hcai_strip, arrays | {"t62": scene.channels["t62"]})
    return Product(
        codes, class_attrs(hcai.Hcai, "Cloud type in the classes of HCAI"), method_channels(scene, TOP_METHOD)
    )


def _hcai_texture(block: Block, pixel_km: float) -> dict[str, np.ndarray]:
    images = block.with_halo
    return _own_lines(block, hcai.low_cloud_texture(images["type"], images["t112"], images["pressure"], pixel_km))


def _hcai_strip(strip: Strip) -> dict[str, np.ndarray]:
    return {"codes": hcai.classify(hcai.gather(strip.state, _top(strip), strip.arrays))}


def _texture(scene: SceneAnalysis, function: Callable[..., Any], arrays: dict[str, Any]) -> Results:
    """Run ``function(block, pixel_km)`` on the type and ``arrays``, with the neighbours of every pixel."""
    place, arrays = scene.placement, arrays | {"type": scene.analysis.type}
    return scene.engine.over_blocks(
        function,
        arrays,
        [place.pixel_km],
        halo=reach(place.pixel_km),
        halo_for=arrays,
        wanted=scene.is_of_use,
    )


def _own_lines(block: Block, images: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name: image[block.inner].copy() for name, image in images.items()}


def _from_tops(scene: SceneAnalysis, function: Callable[..., Any], arrays: dict[str, Any]) -> Image:
    """Run ``function(strip)`` on the type, the cloud top and ``arrays``."""
    tops = retrieved(scene, TOP_METHOD)
    arrays = arrays | {name: tops[name] for name in CloudTop._fields} | {"type": scene.analysis.type}
    return scene.retrieve(function, {"codes": np.uint8}, infrared=[Ir.T112], arrays=arrays)["codes"]


def _top(strip: Strip) -> CloudTop:
    return CloudTop(*(strip.arrays[name] for name in CloudTop._fields))


def build(scene: SceneAnalysis, name: str) -> Product:
    """Return one of the four schemes, or one of the two flags of COMS."""
    steps = {
        "cloud_type_isccp": _isccp,
        "cloud_type_coms": _coms,
        "cloud_type_coms_consistency": _coms_consistency,
        "cloud_type_coms_quality": _coms_quality,
        "cloud_type_split_window": _split_window,
        "cloud_type_hcai": _hcai,
    }
    return scene.once(steps[name])
