"""Build luts/cloud_likelihood.npz and luts/fog_likelihood.npz from simulated regions with real atmospheres.

Usage: python -m tools.build_likelihood
"""

import numpy as np

from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG
from satpy_cloudtype.retrieval.likelihood.model_file import save_model
from satpy_cloudtype.simulation.simulator import simulate
from satpy_cloudtype.training.classifiers.cases import draw_cases
from satpy_cloudtype.training.classifiers.fitting import train
from tools.real_weather import weathers
from tools.reference import DATA, ROOT

SEED, REGIONS = 0, 1800
CASES_IN_STRATUM = {CLOUD: 6000, FOG: 5000}  # the files hold them, so that users can retrain


def main() -> None:
    """Simulate, train and write."""
    if not DATA.is_dir():
        raise SystemExit(f"No reference data in {DATA}; set CLOUDTYPE_TEST_DATA")
    regions = simulate(SEED, REGIONS, weathers(held_out=False))
    for product, cases in draw_cases(regions, CASES_IN_STRATUM, np.random.default_rng(SEED)).items():
        path = ROOT / "luts" / f"{product}.npz"
        save_model(path, train(product, cases))
        print(f"{path}: {cases.stratum.size:,} cases, {path.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
