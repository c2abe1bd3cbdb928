"""The demo's clouds are what its labels say."""

import numpy as np
from satpy import Scene

from satpy_cloudtype.simulation.demo_scene import write_demo_scene


def test_the_product_finds_the_labelled_clouds(tmp_path):
    files, truth, labels = write_demo_scene(tmp_path)
    assert len(files) == 16
    phases = {text: truth["cloud_phase"][line - 9 : line + 9, column - 9 : column + 9] for text, line, column in labels}
    commonest = {text: np.median(codes[(codes == 1) | (codes == 2)]) for text, codes in phases.items()}
    assert [text for text, code in commonest.items() if code == 1] == ["thunderstorm and anvil", "cirrus"]

    scene = Scene(filenames=[str(file) for file in files], reader="ahi_hsd")
    scene.load(["cloud_phase"])
    found = scene["cloud_phase"].values
    for code in (0, 1, 2):
        assert (found[truth["cloud_phase"] == code] == code).mean() > 0.85
