"""Conversions to and from decibels, against cases worked by hand."""

import math

import pytest

import relaylib as rl


def test_a_link_budget_has_no_intercept_or_margin_unless_given():
    assert rl.link_snr(20, -10) == pytest.approx(1000)


def test_capacity_is_half_a_bit_for_each_doubling():
    assert rl.capacity([0, 1, 15]) == pytest.approx([0, 0.5, 2])


def test_the_gain_of_a_relay_half_way():
    network = rl.Network([50], 100, rl.rho_from_db(0.2))  # each hop loses 10 dB, so H = 10 + 90 / 11
    assert network.gain_db == pytest.approx(20 - 10 * math.log10(200 / 11))


def test_the_scatter_of_the_shortest_surveys():
    assert rl.fit_path_loss([10, 20], [70, 80]).scatter_db == 0
    assert rl.fit_path_loss([10, 20, 30], [69, 82, 89]).scatter_db == pytest.approx(math.sqrt(1 + 4 + 1))


def test_the_defaults_and_ends_of_lora():
    radio = rl.field.Radio.lora(7)
    assert (radio.budget_db, radio.bit_rate) == (14 + 124.5, 5468.75)
    assert rl.field.Radio.lora(5, 1625).bit_rate == pytest.approx(203_125)


def test_the_power_law_is_flat_only_below_one_metre():
    assert rl.field.Ground(40, 2, 0, 6).loss_db([0.5, 1, 10**0.25]) == pytest.approx([40, 40, 45])


def test_decibels_both_ways_and_a_whole_link_budget():
    assert rl.to_db([2, 1000]) == pytest.approx([3.0103, 30])
    assert rl.from_db([-10, 30]) == pytest.approx([0.1, 1000])
    assert rl.link_snr(20, -100, intercept_db=80, margin_db=10) == pytest.approx(1000)
