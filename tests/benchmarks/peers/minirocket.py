"""MiniRocket's features (Dempster, Schmidt and Webb, 2021), written from the paper."""

import itertools

import numba
import numpy as np

N_FEATURES, MOST_DILATIONS = 10_000, 32
KERNELS = np.array(
    [[2 if k in x else -1 for k in range(9)] for x in itertools.combinations(range(9), 3)]
)


@numba.njit(nogil=True)
def _positive_shares(outputs, biases, margins):
    shares = np.empty(biases.shape, dtype=np.float32)
    for kernel in range(len(biases)):
        row = outputs[kernel, margins[kernel] : outputs.shape[1] - margins[kernel]]
        for feature in range(biases.shape[1]):
            count, bias = np.int32(0), biases[kernel, feature]
            for place in range(len(row)):
                count += np.int32(row[place] > bias)
            shares[kernel, feature] = count / max(len(row), 1)
    return shares


def _convolved(series, dilation, filters):
    """(kernel, time), for a (channel, time) series padded with zeros."""
    padded, length = np.pad(series, [(0, 0), (4 * dilation, 4 * dilation)]), series.shape[1]
    taps = [padded[:, k * dilation : k * dilation + length] for k in range(9)]
    return filters @ np.concatenate(taps)


def features(items, seed=0):
    """Biases come from any of the items, as our kernel's bandwidths do. Neither sees a label."""
    rng = np.random.default_rng(seed)
    series = [np.asarray(item, dtype=np.float32).reshape(len(item), -1).T for item in items]
    width, length = len(series[0]), min(each.shape[1] for each in series)
    each_kernel = N_FEATURES // len(KERNELS)
    spread = np.logspace(0, np.log2((length - 1) / 8), MOST_DILATIONS, base=2).astype(int)
    dilations, counts = np.unique(spread, return_counts=True)
    counts = (counts * each_kernel / MOST_DILATIONS).astype(int)
    counts[: each_kernel - counts.sum()] += 1
    levels = iter((np.arange(1, N_FEATURES + 1) * (1 + 5**0.5) / 2) % 1)
    columns = []
    for turn, (dilation, count) in enumerate(zip(dilations, counts, strict=True)):
        sizes = (2 ** rng.uniform(0, np.log2(min(width, 9) + 1), len(KERNELS))).astype(int)
        used = np.array([rng.permutation(width) < size for size in sizes])
        filters = (KERNELS[:, :, None] * used[:, None]).reshape(len(KERNELS), -1).astype(np.float32)
        biases = [
            np.quantile(
                _convolved(series[rng.integers(len(series))], dilation, own[None]),
                list(itertools.islice(levels, count)),
            )
            for own in filters
        ]
        biases = np.array(biases, dtype=np.float32)
        margins = 4 * dilation * ((np.arange(len(KERNELS)) + turn) % 2)
        shares = (
            _positive_shares(_convolved(x, dilation, filters), biases, margins) for x in series
        )
        columns.append([each.ravel() for each in shares])
    return np.concatenate(columns, axis=1)
