"""The viewer in a headless Chromium, opened from disk and from a server on loopback."""

import contextlib
import functools
import http.server
import io
import os
import re
import shutil
import threading

import netCDF4
import numpy as np
import pytest
from PIL import Image

from satpy_cloudtype.cli import main
from satpy_cloudtype.pictures.viewer import tiles
from tests.made_folders import INLAND, JAPAN, NO_TOP, OPEN_SEA, STORM, UNSEEN, write_products
from tests.small_inputs import TIME

playwright = pytest.importorskip("playwright.sync_api", reason="the tests of the page need the package playwright")
expect = playwright.expect

BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# From the products' declarations. 220 K is 95 of the 120 K from black to white.
HIGH_OPAQUE, LOW_OPAQUE, FRACTIONAL, CLEAR = (2, 74, 179), (140, 168, 3), (115, 115, 115), (28, 28, 28)
COLD, WARM = (202,) * 3, (53,) * 3
MARKUP = "<img src=x onerror=alert(1)></script><!-- /* program */ & \"'"


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CLOUDTYPE_TEST_BROWSER") or next(filter(None, map(shutil.which, BROWSER_NAMES)), None)
    if not path:
        pytest.skip("no Chromium on PATH; install it, or set CLOUDTYPE_TEST_BROWSER")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("viewer") / "雲 #1 50%"
    for number in range(3):
        write_products(folder, number)
    assert main(["view", str(folder)]) == 0
    return folder


class Visit:
    """An open page, and all that it has asked for."""

    def __init__(self, page, address):
        self.page, self.requests, self.errors = page, [], []
        page.set_default_timeout(15_000)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(error))
        page.on("dialog", lambda dialog: self.errors.append(dialog.dismiss()))
        page.goto(address)
        self.settle()

    def settle(self):
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        self.page.wait_for_selector("#map[aria-busy=false]")

    def point(self, place):
        """Where a pixel is while the whole grid is in view."""
        box = self.page.locator("#map").bounding_box()
        lines, columns = JAPAN.shape
        scale = min(box["width"] / columns, box["height"] / lines)
        x = box["x"] + box["width"] / 2 + (place[1] + 0.5 - columns / 2) * scale
        return round(x), round(box["y"] + box["height"] / 2 + (place[0] + 0.5 - lines / 2) * scale)

    def colors(self, *places):
        self.settle()
        screen = Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")
        return [screen.getpixel(self.point(place)) for place in places]

    def read(self, point, position):
        self.page.mouse.move(*point)
        expect(self.page.locator("#position")).to_have_text(position)
        return self.page.locator("#values dd").all_inner_texts()

    def expect_time(self, time):
        expect(self.page.locator("#caption time")).to_have_text(f"2023-08-15 {time} UTC")


@pytest.fixture
def visit(browser, folder):
    visits = []

    def start(address=None, **options):
        page = browser.new_page(**{"viewport": {"width": 1200, "height": 600}} | options)
        visits.append(Visit(page, address or (folder / "index.html").as_uri()))
        return visits[-1]

    yield start
    for done in visits:
        done.page.close()
        assert not done.errors


@contextlib.contextmanager
def serving(folder):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_it_opens_from_a_server_at_the_last_slot_and_loads_only_that(visit, folder):
    with serving(folder) as address:
        seen = visit(address)
        seen.expect_time("04:52:30")
        storm, sea, land = seen.colors(STORM, OPEN_SEA, INLAND)
    assert (storm, sea) == (FRACTIONAL, CLEAR)
    assert land != sea
    assert all(url.startswith(address) for url in seen.requests)
    assert sum("/file-" in url for url in seen.requests) == 1
    legend = seen.page.locator("#legend li").all_inner_texts()
    assert legend[:4] + legend[-1:] == ["clear sea", "clear land", "extremely high opaque", "high opaque", "no data"]


def test_pixels_in_words_and_a_quantity_in_colours(visit):
    seen = visit()
    read = seen.read(seen.point(STORM), "31.55°N 142.45°E, water")
    assert read == ["fractional", "night, low confidence", "9000 m (29500 ft)", "220 K (-53 °C)"]
    assert seen.read(seen.point(INLAND), "36.35°N 138.45°E, land")[:3] == ["clear", "no flag is set", "clear"]
    assert seen.read(seen.point(NO_TOP), "31.55°N 136.45°E, water")[2] == "cloud with no value"
    assert seen.read(seen.point(UNSEEN), "38.55°N 143.45°E, water")[:3] == ["no data"] * 3

    seen.page.select_option("#product", "cloud_top_altitude")
    expect(seen.page.locator("#legend")).to_contain_text("18000 m")
    colors = seen.colors(STORM, OPEN_SEA, INLAND, NO_TOP, UNSEEN)
    assert colors[:2] == [(32, 144, 140), CLEAR]  # the middle of viridis
    assert len(set(colors)) == 5


def test_stepping_and_playing_by_keyboard(visit):
    seen = visit()
    keyboard = seen.page.keyboard
    seen.page.mouse.click(*seen.point(STORM))
    seen.page.mouse.move(*seen.point(OPEN_SEA))
    seen.page.focus("#product")
    keyboard.press("ArrowLeft")
    seen.expect_time("04:42:30")
    expect(seen.page.locator("#values dd").first).to_have_text("low opaque")  # the pixel is held
    keyboard.press("Home")
    seen.expect_time("04:32:30")
    assert seen.colors(STORM) == [HIGH_OPAQUE]

    seen.page.reload()
    seen.expect_time("04:32:30")
    seen.page.evaluate(
        """window.times = [];
        new MutationObserver(() => times.push(document.querySelector("#caption time").textContent.slice(11, 16)))
            .observe(document.getElementById("caption"), {childList: true})"""
    )
    keyboard.press("Space")
    seen.page.wait_for_function("times.length >= 3")
    keyboard.press("Space")
    assert seen.page.evaluate("times")[:3] == ["04:42", "04:52", "04:32"]
    expect(seen.page.locator("#play")).to_have_text("Play")
    keyboard.press("ArrowDown")
    expect(seen.page.locator("#legend h2")).to_have_text("Cloud quality")


def test_swiping_fading_and_cloud_over_the_imagery(visit):
    seen = visit()
    seen.page.keyboard.press("ArrowLeft")
    seen.page.check("[value=swipe]")
    np.testing.assert_allclose(seen.colors(OPEN_SEA, STORM), [CLEAR, COLD], atol=1)
    seen.page.mouse.move(*seen.point((49.5, 74.5)))
    seen.page.mouse.down()
    seen.page.mouse.move(*seen.point((49.5, 140)))
    seen.page.mouse.up()
    assert seen.colors(STORM) == [LOW_OPAQUE]

    seen.page.check("[value=fade]")
    seen.page.fill("#mix", "25")
    np.testing.assert_allclose(seen.colors(STORM)[0], np.average([LOW_OPAQUE, COLD], 0, [1, 3]), atol=2)
    seen.page.check("[value=cloud]")
    storm, sea, unseen = seen.colors(STORM, OPEN_SEA, UNSEEN)
    assert (storm, sea) == (LOW_OPAQUE, WARM)
    assert unseen != WARM  # no data must not pass for clear sky


def test_zooming_and_panning_over_several_tiles(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(tiles, "TILE_SIDE", 64)
    write_products(tmp_path)
    main(["view", str(tmp_path)])
    seen = visit((tmp_path / "index.html").as_uri())
    mouse, storm = seen.page.mouse, "31.55°N 142.45°E, water"
    assert seen.colors(STORM, NO_TOP, OPEN_SEA) == [HIGH_OPAQUE, FRACTIONAL, CLEAR]
    x, y = seen.point(STORM)
    assert seen.read((x, y), storm)[0] == "high opaque"
    mouse.wheel(0, -800)
    assert seen.colors((STORM[0], STORM[1] - 20)) == [HIGH_OPAQUE]  # the storm has grown over clear sea
    mouse.down()
    mouse.move(x - 200, y - 150, steps=2)
    mouse.up()
    seen.read((x, y), re.compile(r"30\.\d\d°N 143\.\d\d°E"))
    seen.read((x - 200, y - 150), storm)
    seen.page.keyboard.press("0")
    assert seen.colors(OPEN_SEA, STORM) == [CLEAR, HIGH_OPAQUE]


def test_on_a_phone(visit):
    seen = visit(viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True)
    assert seen.page.evaluate("document.documentElement.scrollWidth") == 360
    for control in ("#product", "#map", "#play", "#speed", "#position"):
        expect(seen.page.locator(control)).to_be_in_viewport(ratio=0.99)
    seen.page.touchscreen.tap(*seen.point(STORM))
    expect(seen.page.locator("#values dd").first).to_have_text("fractional")


def test_names_stay_text_and_whatever_is_lacking_is_said(visit, tmp_path):
    hostile = {"platform_name": MARKUP, "long_name": MARKUP, "cloudtype_atmosphere": MARKUP}
    write_products(tmp_path, 5, name="<b>&amp;#?.nc", header={"comment": MARKUP}, **hostile)
    (tmp_path / "<img src=x onerror=alert(2)>.nc").write_text("no NetCDF")
    with netCDF4.Dataset(write_products(tmp_path, 0), "a") as file:
        file.renameVariable("cloud_quality", "other_quality")
    write_products(tmp_path, 1)
    assert main(["view", str(tmp_path)]) == 1
    seen = visit((tmp_path / "index.html").as_uri())
    page = seen.page
    seen.read(seen.point(STORM), "31.55°N 142.45°E, water")
    for part in ("#caption", "#legend", "#notes", "#values", "#series", "#product"):
        expect(page.locator(part)).to_contain_text(MARKUP)
    expect(page.locator("#notes")).to_contain_text("<b>&amp;#?.nc")
    expect(page.locator("#problems")).to_contain_text("<img src=x onerror=alert(2)>.nc")
    assert page.locator("img, b").count() == 0

    page.select_option("#series", "Himawari-9 Japan")
    page.select_option("#product", "cloud_quality")
    page.click("#previous")
    seen.expect_time(f"{TIME:%H:%M:%S}")
    expect(page.locator("#message")).to_contain_text('This slot has no "Cloud quality')
    shutil.rmtree(tmp_path / "viewer-data")
    page.select_option("#product", "cloud_top_altitude")
    expect(page.locator("#message")).to_contain_text("Cannot load")
    assert CLEAR not in seen.colors(OPEN_SEA)
