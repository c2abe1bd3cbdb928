"""How close the network comes to the processor's peak: ``OMP_NUM_THREADS=1 python -m benchmarks.network_speed``."""

import timeit
from collections.abc import Callable

import numpy as np

from satpy_cloudtype.retrieval.refined.estimate import PIXELS_IN_BATCH
from satpy_cloudtype.retrieval.refined.network import load_network

LARGE_MATRIX = 1500  # BLAS multiplies two of these at about the most that a core can do


def least_seconds(work: Callable[[], object], repeat: int) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeat))


def main() -> None:
    network, rng = load_network(), np.random.default_rng(0)
    inputs = rng.uniform(network.lowest, network.highest, (PIXELS_IN_BATCH, network.lowest.size)).astype(np.float32)
    matrix = rng.random((LARGE_MATRIX, LARGE_MATRIX), np.float32)
    operations = 2 * sum(weights.size for weights in network.weights)
    seconds = least_seconds(lambda: network.run(inputs), 500) / PIXELS_IN_BATCH
    rate, peak = operations / seconds, 2 * LARGE_MATRIX**3 / least_seconds(lambda: matrix @ matrix, 10)
    print(f"The network takes {operations} operations and {seconds * 1e6:.2f} µs for each cloudy pixel.")
    print(f"That is {rate / 1e9:.0f} GFLOP/s, or {rate / peak:.0%} of the {peak / 1e9:.0f} of a large product in BLAS.")


if __name__ == "__main__":
    main()
