"""Build luts/refined_network.npz from simulated regions with real atmospheres. It sees no real pixel.

Usage: OPENBLAS_NUM_THREADS=1 python -m tools.build_network
"""

import numpy as np
from tqdm import tqdm

from satpy_cloudtype.retrieval.refined.network import TABLE
from satpy_cloudtype.simulation.simulator import simulate
from satpy_cloudtype.training.network.examples import draw_examples
from satpy_cloudtype.training.network.fitting import fit_network
from tools.real_weather import weathers
from tools.reference import DATA, write_table

SEED, REGIONS, DRAWS = 40, 3300, 4000


def main() -> None:
    """Simulate, train and write."""
    if not DATA.is_dir():
        raise SystemExit(f"No reference data in {DATA}; set CLOUDTYPE_TEST_DATA")
    regions = tqdm(simulate(SEED, REGIONS, weathers(held_out=False)), "Simulating", REGIONS, disable=None)
    examples = draw_examples(regions, np.random.default_rng(SEED))
    network = fit_network(examples, DRAWS, np.random.default_rng(SEED), lambda own: tqdm(own, "Fitting", disable=None))
    write_table(TABLE, **network.arrays())


if __name__ == "__main__":
    main()
