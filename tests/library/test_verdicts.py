"""The scorecard's rules, each tried on values made to fall on either side of it."""

import numpy as np
import pytest

import relaylib as rl
from relaylib.paper import _known_length, _scorecard, _unknown_length
from relaylib.paper._printed import Claim, by_digits, close, everywhere, on_grid

EXACT, NEAR, LUCK = "matches every digit", "within one or two grid steps", "within sampling error"
MEANS = ["mean_excess", "mean_relays", "no_relay"]


def only(**rows):
    """Return printed values that hold just these rows, so that little is recomputed."""
    return {"placements": [], "offline": [], "text": {}} | rows


def judge_table_7(row):
    return rl.paper.offline_table(only(offline=[row])).iloc[0]


@pytest.mark.parametrize(
    ("cases", "evidence"),
    [
        ([True, True], ("true in 2 of 2 lines", True)),
        ([[True, False], [True, True]], ("true in 3 of 4 lines", False)),
        ([], ("true in 0 of 0 lines", False)),
    ],
)
def test_a_claim_needs_some_cases_and_all_of_them(cases, evidence):
    assert everywhere(np.array(cases, dtype=bool), "lines") == evidence


def test_closeness_is_relative():
    assert close([1e-9, 1.009], [1e-9, 1], 0.01, "a sum") == ("agrees with a sum to within 0.01", True)
    assert close([2e-9, 1], [1e-9, 1], 0.01, "a sum") == ("disagrees with a sum to within 0.01", False)


@pytest.mark.parametrize(
    ("kind", "agrees", "verdict"),
    [("theorem", True, "holds numerically"), ("figure", True, "trend holds"), ("figure", False, "differs")],
)
def test_a_claims_verdict_follows_its_test_and_only_a_failure_shows_its_cause(monkeypatch, kind, agrees, verdict):
    claim = Claim(kind, "item", "printed", "link", lambda: ("found", agrees), "a slip")
    for module in (_known_length, _unknown_length):
        monkeypatch.setattr(module, "CLAIMS", [claim])
    row = (kind, "item", "printed", "found", verdict, "link", "" if agrees else "a slip")
    assert list(_scorecard._claim_rows()) == [row, row]


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [([0.3, 0.5], EXACT), ([0.3, 0.51], NEAR), ([0.28, 0.52], NEAR), ([0.3, 0.53], "differs"), ([0.3], "differs")],
)
def test_a_list_is_judged_by_its_worst_entry(ours, verdict):
    assert on_grid([0.3, 0.5], ours, 0.01) == verdict


@pytest.mark.parametrize(
    ("ours", "step", "verdict"),
    [(8.414, 0, EXACT), (8.418, 0, "differs"), (8.43, 0.01, NEAR), (8.38, 0.01, "differs")],
)
def test_a_number_is_rounded_as_printed(ours, step, verdict):
    assert by_digits("8.41", ours, step) == verdict


def test_only_two_numbers_in_the_text_differ_and_both_are_cut_short():
    rows = _scorecard._number_rows(rl.paper.printed()["text"])
    assert {printed: cause for _, _, printed, _, verdict, _, cause in rows if verdict != EXACT} == dict.fromkeys(
        ["0.04", "8.41"], "only cut short, not rounded (inferred)"
    )


@pytest.mark.parametrize(
    ("change", "places", "states"),
    [
        ({}, EXACT, EXACT),
        ({"last": [9.984]}, NEAR, EXACT),
        ({"relays": 247}, "differs", EXACT),
        ({"states": [1, 0.5, 0.37]}, EXACT, "differs"),
    ],
)
def test_a_walks_places_and_states_are_judged_apart(change, places, states):
    values = only(placements=[rl.paper.printed()["placements"][6] | change])
    assert [row[4] for row in _scorecard._placement_rows(values)] == [places, states]
    assert rl.paper.placement_table(values).verdict[0] == (states if places == EXACT else places)


@pytest.mark.parametrize(
    ("number", "verdict", "cause"),
    [
        (2, EXACT, ""),
        (6, LUCK, "10,000 draws gives every digit"),
        (7, "differs", "the counts, but not every digit of the excess"),
        (1, "differs", "the means only to sampling error"),
        (11, "differs", "not found"),
    ],
)
def test_a_row_of_table_7_gets_the_cause_that_its_replay_supports(number, verdict, cause):
    (row,) = _scorecard._offline_rows(only(offline=[rl.paper.printed()["offline"][number]]))
    assert (row[4], row[6].split("a replay ")[-1].removeprefix("of ").removeprefix("gives ")) == (verdict, cause)


@pytest.fixture(scope="module")
def fair_row():
    """A row of Table 7 with our own expectations, and the standard error of each from simulated walks."""
    row = {"lam": 0.5, "xi": 0.3, "mean_excess": 0, "mean_relays": 0, "no_relay": 0, "max_excess": 0}
    ours = judge_table_7(row)
    policy, lengths = rl.grid_policy(0.5, 0.3), np.random.default_rng(0).exponential(size=200_000)
    counts = policy.deploy(lengths.max()).positions.searchsorted(lengths)
    samples = rl.excess_percent(policy, lengths, rounded_states=True), counts, 10_000 * (counts == 0)
    errors = {name: values.std() / 100 for name, values in zip(MEANS, samples, strict=True)}
    return row | {name: ours[f"our_{name}"] for name in [*MEANS, "max_excess"]}, errors


@pytest.mark.parametrize("name", MEANS)
@pytest.mark.parametrize(("z", "verdict"), [(-3.2, "differs"), (-2.8, LUCK), (3.2, "differs")])
def test_a_mean_differs_beyond_three_standard_errors_on_either_side(fair_row, name, z, verdict):
    row, errors = fair_row
    judged = judge_table_7(row | {name: row[name] + z * errors[name]})
    assert (judged[f"z_{name}"], judged.verdict) == (pytest.approx(z, rel=0.02), verdict)


@pytest.mark.parametrize(("reading", "rounded"), [("our", True), ("true", False)])
def test_the_excess_by_each_reading_against_simulated_runs(reading, rounded):
    row = rl.paper.printed()["offline"][3]
    lengths = np.random.default_rng(1).exponential(size=(60, 10_000))
    runs, judged = rl.excess_percent(rl.grid_policy(row["lam"], row["xi"]), lengths, rounded), judge_table_7(row)
    assert judged[f"{reading}_mean_excess"] == pytest.approx(runs.mean(), abs=3 * runs.std() / runs.size**0.5)
    assert 0.35 < np.mean(runs.max(axis=1) < judged[f"{reading}_max_excess"]) < 0.65
    assert judged.our_max_excess > judged.true_max_excess + 0.1  # rounding up overstates H


def test_the_chance_of_a_maximum_against_simulated_runs():
    row = rl.paper.printed()["offline"][3]
    lengths = np.random.default_rng(2).exponential(size=(100, 10_000))
    maxima = rl.excess_percent(rl.grid_policy(row["lam"], row["xi"]), lengths, rounded_states=True).max(axis=1)
    for shown in np.quantile(maxima, [0.25, 0.75]):
        assert judge_table_7(row | {"max_excess": shown}).p_max_excess == pytest.approx(0.25, abs=0.12)
    never_a_relay = rl.paper.printed()["offline"][2]
    assert judge_table_7(never_a_relay).p_max_excess == pytest.approx(1)


@pytest.mark.parametrize(("name", "last_digit"), [("no_relay", 1), ("mean_relays", 1e-4), ("max_excess", 1e-4)])
def test_a_row_that_is_off_in_one_last_digit_does_not_match_every_digit(fair_row, name, last_digit):
    row = fair_row[0]
    assert judge_table_7(row | {name: row[name] + last_digit}).verdict == LUCK


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_maximum_differs_if_it_is_too_small_or_too_large(fair_row, factor):
    row = fair_row[0]
    assert judge_table_7(row).verdict == EXACT
    judged = judge_table_7(row | {"max_excess": factor * row["max_excess"]})
    assert (judged.p_max_excess, judged.verdict) == (pytest.approx(0, abs=1e-6), "differs")


def test_a_number_that_is_off_by_three_grid_steps_or_one_relay_differs_with_no_cause():
    steps = {"short_line_last": 0.001, "first_relay_m": 0.5, "second_relay_m": 0.5, "hop_at_half": 0.001}
    steps |= {"state_after_two": 0.01, "hop_after_two": 0.001}
    text = rl.paper.printed()["text"] | {"hop_after_two": "8.418"}
    wrong = {key: f"{float(shown) + 3 * steps.get(key, 1 / 3):.4f}" for key, shown in text.items()}
    assert {(row[4], row[6]) for row in _scorecard._number_rows(wrong)} == {("differs", "not found")}
    near = {key: f"{float(shown) + steps.get(key, 0):.4f}" for key, shown in text.items()}
    assert [row[4] for row in _scorecard._number_rows(near)].count(NEAR) == len(steps)


def test_a_walks_rows_show_its_end_and_blame_the_sort_only_if_that_mends_it():
    row = rl.paper.printed()["placements"][10]
    places, states = _scorecard._placement_rows(only(placements=[row]))
    assert places[1:4] == ("Table 5, Λ = 20, ξ = 2", "N = 166, last at 9.943", "N = 166, last at 9.942")
    assert states[1:4] == ("Table 6, Λ = 20, ξ = 2", "… 0.7, 0.71, 0.71", "… 0.7, 0.7, 0.7")
    assert places[6] == states[6] == "sorted hops (inferred)"
    assert next(_scorecard._placement_rows(only(placements=[row | {"relays": 167}])))[6] == "not found"


def test_a_replays_cause_is_marked_as_inferred_and_counts_its_draws():
    cause = _scorecard._offline_cause({"every_digit": True, "start": 2000, "stop": 3000})
    assert cause == "sorted hops and rounded states (inferred); a replay of 1,000 draws gives every digit"


def test_a_replay_explains_nothing_beyond_three_standard_errors():
    replay = {"every_digit": False, "z_mean_excess": 0, "z_mean_relays": -3.5}
    assert _scorecard._offline_cause(replay) == "not found"


@pytest.mark.parametrize("values", [[], {"offline": []}])
def test_values_of_another_shape_are_refused(values):
    with pytest.raises(TypeError, match=r"shaped like paper\.printed"):
        rl.paper.scorecard(values)
