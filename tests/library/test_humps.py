"""Lengths with several humps, where the density jumps and the expected rate has false optima."""

import itertools

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import relaylib as rl


def histogram(masses, edges):
    return stats.rv_histogram((masses, edges), density=False)


class LogNormalHumps(stats.rv_continuous):
    """A mixture as a user of any SciPy would write it."""

    def __init__(self, medians, sigmas, weights, **options):
        super().__init__(**{"a": 0} | options)
        self.parts = {"medians": np.array(medians), "sigmas": np.array(sigmas), "weights": np.array(weights)}

    def _updated_ctor_param(self):
        return super()._updated_ctor_param() | self.parts

    def _scores(self, x):
        return np.log(np.maximum(x, 1e-300)[..., None] / self.parts["medians"]) / self.parts["sigmas"]

    def _pdf(self, x):
        heights = np.exp(-(self._scores(x) ** 2) / 2) / self.parts["sigmas"]
        return heights @ self.parts["weights"] / np.maximum(x, 1e-300) / np.sqrt(2 * np.pi)

    def _cdf(self, x):
        return special.ndtr(self._scores(x)) @ self.parts["weights"]


def random_problem(seed):
    """Return rho, a length of two to four humps on 0 to about 600, and snr."""
    rng = np.random.default_rng(seed)
    humps = rng.integers(2, 5)
    weights = rng.dirichlet(np.ones(humps))
    if seed % 2:
        length = LogNormalHumps(rng.uniform(30, 600, humps), rng.uniform(0.02, 0.25, humps), weights)()
    else:
        masses = np.insert(weights, range(1, humps), rng.choice([0, 0, 0.05], humps - 1))
        length = histogram(masses, np.sort(rng.uniform(0, 600, 2 * humps)))
    return rng.uniform(0.01, 0.08), length, 10 ** rng.uniform(1, 7)


def global_search(rho, length, snr, sizes, budget, starts, seed=0):
    """Return the best list that SLSQP finds from random starts, on the paper's formula for H and 300 quantiles."""
    rng, ladder = np.random.default_rng(seed), np.linspace(0, 1500, 30_001)
    below = length.cdf(ladder)
    lengths = np.interp((np.arange(300) + 0.5) / 300, below, ladder)

    def losses(lists):  # in nepers, a list in each row
        nodes = np.pad(np.sort(lists), [(0, 0), (1, 1)], constant_values=(0, np.inf))
        z = np.exp(nodes.clip(max=rho * 1500))[..., None].clip(max=np.exp(rho * lengths))
        attenuation = 1 + (np.diff(z, axis=1) / z[:, :-1].cumsum(axis=1)).sum(axis=1)
        return -np.log(np.log1p(snr / attenuation).mean(axis=1))

    def loss_and_slope(points):
        here, *nearby = losses(points + 1e-6 * np.eye(len(points) + 1, len(points), -1))
        return here, (np.array(nearby) - here) / 1e-6

    def spare(points):
        return budget - np.interp(points / rho, ladder, 1 - below).sum()

    found = []
    for size in rng.choice(sizes, starts):
        start = rho * rng.choice(lengths) * np.sort(rng.random(size))
        points = optimize.minimize(
            loss_and_slope, start, jac=True, method="SLSQP", bounds=[(0, None)] * size,
            constraints=[{"type": "ineq", "fun": spare}] if budget < size else [], options={"maxiter": 60},
        ).x  # fmt: skip
        if spare(points) > -1e-4:
            found.append(np.sort(points))
    best = min(found, key=lambda points: losses(points[None])[0]) / rho
    while length.sf(best).sum() > budget:
        best *= 1 + 1e-5
    return rl.ListPolicy(best, rho, length)


def mean_by_pieces(function, length, cuts):
    """Integrate with QUADPACK between cuts that include every jump of the density."""
    pieces = itertools.pairwise(np.unique(cuts))
    return sum(integrate.quad(lambda x: function(x) * length.pdf(x), *piece, epsabs=1e-12)[0] for piece in pieces)


class Steps(stats.rv_continuous):
    """A histogram on [0, 100, 200] that does not declare its jump, which is at the centre of a panel."""

    def _pdf(self, x):
        return np.where(x < 100, 3, 1) / 400

    def _cdf(self, x):
        return np.interp(x, [0, 100, 200], [0, 3 / 4, 1])


POINTS = [30, 66, 103, 147, 200]
JUMPS = [
    (histogram([5, 3], [50, 150, 250]), [50, 150, 250]),
    (histogram([2, 1], [0, 100, 200]), [0, 100, 200]),
    (Steps(a=0, b=200)(), [0, 100, 200]),
    (histogram([9, 0, 1, 4], [10, 11, 180, 180.01, 260]), [10, 11, 180, 180.01, 260]),
]


@pytest.mark.parametrize(("length", "edges"), JUMPS)
def test_each_average_sees_every_jump(length, edges):
    bends = np.log([2.5, 6]) / 0.04  # where each of two relays leaves the source, by Theorem A
    policy, cuts = rl.ListPolicy(POINTS, 0.04, length), np.clip([*edges, *POINTS, *bends], edges[0], edges[-1])
    rate = mean_by_pieces(lambda x: policy.deploy(x).rate(1000), length, cuts)
    assert rl.expected_rate(policy, 1000) == pytest.approx(rate, abs=1e-9)
    known = mean_by_pieces(lambda x: rl.optimal_placement(2, x, 0.04).rate(1000), length, cuts)
    assert rl.known_length_rate(0.04, length, 1000, 2) == pytest.approx(known, abs=1e-9)

    def excess(x):
        walk = policy.deploy(x)
        return 100 * (walk.attenuation / rl.optimal_placement(walk.n_relays, x, 0.04).attenuation - 1)

    mean, square = (mean_by_pieces(lambda x, k=k: excess(x) ** k, length, cuts) for k in (1, 2))
    result = rl.compare_with_offline(policy)
    assert result.mean_excess_percent == pytest.approx(mean, rel=1e-8)
    assert result.std_excess_percent == pytest.approx(np.sqrt(square - mean**2), rel=1e-8)


def test_the_rates_on_two_histograms():
    """Source: QUADPACK between the jumps, as in the test above."""
    rates = [rl.expected_rate(rl.ListPolicy(POINTS, 0.04, length), 1000) for length, _ in JUMPS[:2]]
    assert rates == pytest.approx([3.3106829, 3.7513056], abs=5e-8)


@pytest.mark.parametrize(
    ("rho", "length", "snr", "points"),
    [
        (0.04, histogram([7, 0, 3], [90, 110, 480, 520]), 1e6, [50.1, 202.4, 351.6]),
        (8, histogram([7, 0, 3], [0.3, 0.35, 1.9, 2]), 1000, [0.063, 0.185, 0.667, 1.094, 1.52]),
        (0.04, LogNormalHumps([100, 500], [0.1, 0.1], [0.7, 0.3])(), 1e6, [50.4, 206.3, 359.2]),
        (0.04, histogram([5, 3], [50, 150, 250]), 1000, [13.97, 39.25, 67.94, 104.47, 154.92]),
    ],
)
def test_a_stock_is_shared_among_the_humps(rho, length, snr, points):
    """Each list is only a witness: whatever its source, the optimum can be no worse."""
    policy = rl.rate_optimal_policy(rho, length, snr, relays=len(points))
    assert rl.expected_rate(policy, snr) >= rl.expected_rate(rl.ListPolicy(points, rho, length), snr)
    assert policy.points == pytest.approx(points, rel=0.01)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_no_global_search_beats_a_stock(seed):
    rho, length, snr = random_problem(seed)
    rival = global_search(rho, length, snr, [seed + 1], np.inf, starts=12)
    policy = rl.rate_optimal_policy(rho, length, snr, relays=seed + 1)
    assert len(policy.points) == seed + 1
    assert rl.expected_rate(policy, snr) > rl.expected_rate(rival, snr) * (1 - 1e-7)


@pytest.mark.parametrize(
    ("seed", "points"),
    [
        (0, [0, 61.1, 111.5, 159, 202.3, 248.8, 295, 342.2, 390.5, 442.1, 491.4]),
        (16, [0, 3.8, 58.5, 102.1, 148.7, 196.4, 244.1, 293.8, 343.5, 394.9, 439, 475.1]),
    ],
)
def test_a_budget_reaches_a_far_hump_though_that_takes_twice_the_points(seed, points):
    """Source of the lists: global_search, from 60 starts."""
    rho, length, snr = random_problem(seed)
    policy, rival = rl.rate_optimal_policy(rho, length, snr, mean_relays=5.6), rl.ListPolicy(points, rho, length)
    assert max(policy.mean_relays, rival.mean_relays) <= 5.6
    assert rl.expected_rate(policy, snr) >= rl.expected_rate(rival, snr)


@pytest.mark.parametrize(("seed", "budget"), [(2, 4.4), (3, 1.5), (5, 3.2), (8, 0.7)])
@pytest.mark.slow
def test_no_global_search_beats_a_budget(seed, budget):
    rho, length, snr = random_problem(seed)
    rival = global_search(rho, length, snr, range(max(1, int(budget)), int(2.2 * budget) + 4), budget, starts=25)
    policy = rl.rate_optimal_policy(rho, length, snr, mean_relays=budget)
    assert length.sf(policy.points).sum() <= budget
    assert rl.expected_rate(policy, snr) > rl.expected_rate(rival, snr) * (1 - 1e-7)


@pytest.mark.parametrize(
    ("length", "rate"),
    [
        (histogram([1, 0, 1, 0, 1], [90, 110, 190, 210, 640, 660]), 2.6097),
        (histogram([1, 0, 3, 0, 4, 0, 6], [76, 84, 96, 104, 336, 344, 376, 384]), 2.5903),
    ],
)
def test_a_budget_that_narrow_humps_fill_exactly(length, rate):
    """The best lists have relays on the very edges of the humps. Each line is walked, so no quadrature is trusted."""
    policy = rl.rate_optimal_policy(0.04, length, 1000, mean_relays=5)
    assert policy.mean_relays <= 5
    assert length.sf(policy.points).sum() == pytest.approx(5, abs=1e-9)
    sinks = length.ppf((np.arange(420) + 0.5) / 420)
    assert np.mean([policy.deploy(sink).rate(1000) for sink in sinks]) > rate


def narrow_problem(seed):
    """Return rho, a length of three or four narrow humps, snr and a budget."""
    rng = np.random.default_rng(seed)
    centres = np.sort(rng.choice(np.arange(40, 700, 30), rng.integers(3, 5), replace=False))
    masses = np.insert(rng.integers(1, 7, len(centres)), range(1, len(centres)), 0)
    edges = np.add.outer(centres, rng.choice([1, 4, 10]) * np.array([-1, 1])).ravel()
    return rng.choice([0.02, 0.04]), histogram(masses, edges), 10 ** rng.uniform(2, 5), rng.choice([2, 3, 3.5, 5])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_on_narrow_humps_neither_a_stock_nor_a_global_search_beats_a_budget(seed):
    rho, length, snr, budget = narrow_problem(seed)
    policy = rl.rate_optimal_policy(rho, length, snr, mean_relays=budget)
    assert policy.mean_relays <= budget
    for rival in (
        rl.rate_optimal_policy(rho, length, snr, relays=int(budget)),
        global_search(rho, length, snr, range(int(budget), int(2.2 * budget) + 2), budget, starts=12),
    ):
        assert rl.expected_rate(policy, snr) > rl.expected_rate(rival, snr) * (1 - 1e-7)


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="this SciPy has no mixtures")
def test_a_new_style_mixture_gets_the_plan_of_the_same_histogram():
    mixture = stats.Mixture([stats.Uniform(a=90, b=110), stats.Uniform(a=480, b=520)], weights=[0.7, 0.3])
    plans = [
        rl.rate_optimal_policy(0.04, x, 1e6, relays=3) for x in (mixture, histogram([7, 0, 3], [90, 110, 480, 520]))
    ]
    assert plans[0].points == pytest.approx(plans[1].points, rel=1e-6)
