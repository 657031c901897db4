"""Where a signal ends: --until-plunge, --final-gap and --end-taper."""

from pathlib import Path

import emrispin
import lisa
import numpy as np
import pytest
from pytest import approx
from running import BRIEF, result, run, source, worst_ratio

ISCO = 4.233002529530826  # of a = 0.5, by the formula of Bardeen, Press and Teukolsky


def early(table, e0):
    """It plunges after some weeks."""
    return f"{BRIEF} --flux-table {table} --e0 {e0} --r0 7.5 --years 1"


@pytest.mark.parametrize("e0", [0, 0.25])
def test_a_source_that_plunges_early_is_one_observed_for_just_that_long(table, e0):
    line = f"emri_fisher {early(table, e0)} --method exact --end-taper 20000"
    assert "--until-plunge" in run(line, status=2).stderr
    cut = source(f"{line} --until-plunge")
    whole = source(f"{line} --confusion 1 --years {cut['t_end'] / lisa.YEAR!r}")
    assert cut["t_end"] < 0.5 * lisa.YEAR and worst_ratio(cut, whole) < 1e-6


def test_a_source_that_outlasts_the_observation_is_left_alone():
    line = f"emri_waveform {BRIEF} --r0 9"
    assert result(f"{line} --until-plunge") == result(line)


def test_the_signal_ends_at_the_final_gap_and_has_the_snr_of_its_samples():
    options = {"secondary_mass": 100, "spin": 0.5, "lmax": 2, "flux_lmax": 3, "confusion": "none"}
    found = emrispin.waveform(**options, r0=7.5, until_plunge=True, final_gap=0.3, end_taper=5e4)
    assert found.r[-1] == approx(ISCO + 0.3, abs=1e-3) and found.t[-1] < 0.5 * lisa.YEAR
    squares = (
        np.sum(lisa.whitened(found.t, h, lambda f: 0.3 * lisa.sensitivity(f), fall=5e4) ** 2)
        for h in (found.h_I, found.h_II)
    )
    assert found.snr == approx(np.sqrt(sum(squares)), rel=1e-4)
    assert emrispin.waveform(**options, years=0.1, final_gap=0.3).r[-1] == approx(
        ISCO + 0.3, abs=1e-3
    )


@pytest.mark.parametrize("e0", [0, 0.25])
def test_the_errors_are_stable_under_the_taper_and_the_methods_agree(table, e0):
    line = f"emri_fisher {early(table, e0)} --until-plunge --secondary-mass 10 --r0 6.5"
    stencil, exact, quadrature = (
        source(f"{line} --method {method}") for method in ("stencil", "exact", "quadrature")
    )
    assert worst_ratio(stencil, exact) < 1e-6
    assert worst_ratio(quadrature, exact) <= quadrature["budget"]["total"]
    orbit = 2 * np.pi * 4.925 * (ISCO + 0.1) ** 1.5
    for orbits in (8, 32):
        other = source(f"{line} --method quadrature --end-taper {orbits * orbit}")
        assert 1e-3 < worst_ratio(other, exact) < 0.04


def test_a_catalogue_ends_each_source_at_its_own_plunge():
    Path("c.csv").write_text("r0\n7\n7.5\n12\n")
    found = result(
        f"emri_fisher {BRIEF} --years 0.5 --prior chi=1 --catalogue c.csv --until-plunge"
    )
    first, second, third = (row["t_end"] / lisa.YEAR for row in found["sources"])
    assert first < second < 0.5 < third


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--final-gap 0", "--final-gap"),
        ("--final-gap 3 --r0 7", "plunges at once"),
        ("--end-taper 2e6", "more than half"),
        ("--r0 4.6 --until-plunge --end-taper 1e5", "more than half"),
    ],
)
def test_an_impossible_end_is_refused(options, cause):
    assert cause in run(f"emri_waveform {BRIEF} {options}", status=2).stderr
