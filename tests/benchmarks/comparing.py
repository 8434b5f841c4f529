"""The level, power and speed of compare: python -m tests.benchmarks.comparing"""

import itertools

import numpy as np

import topokern as tk
from tests.benchmarks.harness import main, measure, table
from tests.benchmarks.jobs import crossed_classes
from tests.questions.cohorts import cohort
from topokern.execution.runtime import Runtime
from topokern.loading.python_objects import as_dataset
from topokern.method import permanova
from topokern.method.designs import Design
from topokern.method.permanova import Scatter
from topokern.method.settings import Settings
from topokern.questions.label_free import LabelFree

LEVEL = 0.05
DESIGNS = {
    "4 and 4 donors of 6 items": lambda rng: [[6] * 4] * 2,
    "6 and 6 donors of 1 to 10 items": lambda rng: rng.integers(1, 11, (2, 6)),
    "3, 3 and 3 donors of 5 items": lambda rng: [[5] * 3] * 3,
    "4 donors of 2 items, and 8 of 8": lambda rng: [[2] * 4, [8] * 8],
}
NULL_SETS = 250
# The first two classes of each are compared.
CONTRASTS = (
    *("immune_cells", "flu", "tumours", "molars", "osteosarcoma", "outex10", "MUTAG"),
    *("series/ECG200", "series/Lightning2", "series/Worms"),
)
POOL, EACH, DRAWS, MOST_BARS = 16, 6, 200, 50
SIGNS = np.array(
    [np.isin(range(2 * EACH), x) * 2 - 1 for x in itertools.combinations(range(2 * EACH), EACH)]
)


def level(data):
    """Donors differ strongly, and groups not at all."""
    rates = []

    def row(number, name):
        p_values = []
        for seed in range(NULL_SETS):
            rng = np.random.default_rng([number, seed])
            items = cohort(rng, DESIGNS[name](rng), between=0.5)
            whole = tk.compare(items, "group", "donor", n_jobs=1).p_value
            p_values.append([whole, by_items(kernel_of(items), items.meta["group"])])
        rates.append(np.mean(np.array(p_values) <= LEVEL, axis=0))
        return [name, *(f"{rate:.1%}" for rate in rates[-1])]

    def rows():
        yield from (row(*each) for each in enumerate(DESIGNS))
        means = (f"**{rate:.1%}**" for rate in np.mean(rates, axis=0))
        yield [f"**all {NULL_SETS * len(DESIGNS):,} sets**", *means]

    table(["design", "rejected with --unit", "without"], rows())


def kernel_of(items):
    with Runtime(1) as runtime:
        checked = as_dataset(items)
        return LabelFree.of(Settings.of(), checked, 0, runtime).grams[0]


def by_items(gram, groups):
    design = Design.of(np.unique(groups, return_inverse=True)[1])
    return permanova.p_values(permanova.shares([Scatter.of_gram(gram)], design, 0))[0]


def by_wasserstein(distances):
    """Robinson and Turner's (2017) test: the distances within two equal groups, over all splits."""
    within = np.einsum("ai,ij,aj->a", SIGNS, distances, SIGNS, optimize=True)
    return np.mean(within <= within[0] + 1e-9 * distances.sum())


def power(data):
    """On six items of each of two classes, drawn from a pool on which both tests are set up."""
    rates = []

    def row(name):
        whole, rng = tk.load(data / name), np.random.default_rng(0)
        codes = np.unique(whole.labels, return_inverse=True)[1]
        pools = [rng.permutation(np.flatnonzero(codes == code))[:POOL] for code in (0, 1)]
        items, first = whole.take(np.concatenate(pools)), len(pools[0])
        keep = {"name": "top_k", "k": MOST_BARS}
        degrees = zip(*tk.persistence(items, max_points="auto", diagram_filter=keep), strict=True)
        apart = [tk.distances(each, kernel="wasserstein") for each in degrees]
        apart = sum(each / each.mean() for each in apart if each.any())
        gram, p_values = kernel_of(items), []
        for _ in range(DRAWS):
            own, others = rng.permutation(first), first + rng.permutation(len(items) - first)
            among = np.ix_(*[np.concatenate([own[:EACH], others[:EACH]])] * 2)
            groups = np.repeat([0, 1], EACH)
            p_values.append([by_items(gram[among], groups), by_wasserstein(apart[among])])
        rates.append(np.mean(np.array(p_values) <= LEVEL, axis=0))
        return [name.rpartition("/")[2], *(f"{rate:.2f}" for rate in rates[-1])]

    def rows():
        yield from (row(name) for name in CONTRASTS if (data / name).is_dir())
        if rates:
            yield ["**mean**", *(f"**{rate:.2f}**" for rate in np.mean(rates, axis=0))]

    table(["set", "compare", "Wasserstein test"], rows())


def donors(data):
    if (data / "damond").is_dir():
        items = tk.load(data / "damond", metadata=data / "metadata" / "damond.csv")
        found = tk.compare(items, "stage", "donor")
        print(found.sentence, found.claim, *found.warnings, "", sep="\n")


def many_compared(count, n_units):
    bars, truth = crossed_classes(count, np.random.default_rng(0))
    units = 4 * (np.arange(count) % (n_units // 4)) + truth
    tk.compare(bars[:30], truth[:30], kind="diagrams")
    unit = units if n_units < count else None
    return lambda: tk.compare(bars, truth, unit, kind="diagrams").p_value


def compare_many(data, sizes=(10_000, 100_000)):
    def row(count, n_units):
        found = measure(many_compared, count, n_units)
        cost = f"{found.seconds:.1f} s", f"{found.peak_mb:,.0f} MB"
        return [f"{count:,}", f"{n_units:,}", *cost, f"{found.value:.2g}"]

    rows = (row(count, n_units) for count in sizes for n_units in (40, count))
    table(["items", "units", "time", "peak memory", "p"], rows)


QUALITY = {"level": level, "power": power, "donors": donors}
SPEED = {"compare_many": compare_many}

if __name__ == "__main__":
    main(QUALITY | SPEED, __doc__)
