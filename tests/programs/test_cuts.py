"""What the waveform's cuts and its taper cost a forecast, and the options that choose them."""

import math

import numpy as np
import pytest
from populations import random_sources, write_catalogue
from pytest import approx
from running import ANGLES, BRIEF, QUICK, long_only, result, run, source, worst_ratio
from scipy.integrate import quad
from scipy.optimize import brentq

FAST_SPIN = (
    "emri_fisher --primary-mass 3.55e6 --secondary-mass 35 --spin 0.9966 --years 0.35"
    " --response tdi --theta-s 1.65 --phi-s 4.59 --theta-k 0.6 --phi-k 3 --flux-lmax 8"
    " --method quadrature"
)


def part(found, name):
    return found["budget"]["estimated"][name]


@pytest.mark.parametrize("orbit", ["", "--e0 0.2", "--x0=-0.4"])
def test_the_uncertainties_with_a_short_taper_are_foreseen(orbit):
    line = f"emri_fisher {BRIEF} --years 0.3 --flux-lmax 2 --method exact {orbit}"
    usual, short = source(line), source(line, "--end-taper", "short")
    foreseen = usual["short_taper"]
    assert short["sigma"]["chi"] < 0.9 * usual["sigma"]["chi"] and "short_taper" not in short
    for name in usual["parameters"]:
        assert foreseen["sigma"][name] == approx(short["sigma"][name], rel=0.03), name
    if not orbit:
        assert source(line, "--end-taper", foreseen["seconds"])["sigma"] == approx(short["sigma"])
        assert "short taper" in run(line).stdout


def test_the_budget_covers_the_degrees_beyond_lmax_and_the_program_can_choose_them():
    cut, chosen, whole = (source(FAST_SPIN, "--lmax", x) for x in (4, "auto", 20))
    assert 0.2 < worst_ratio(cut, whole) < part(cut, "waveform_tail") < 10 * worst_ratio(cut, whole)
    assert cut["budget"]["trusted_digits"] == 0 and any("--lmax 4" in w for w in cut["warnings"])
    assert 4 < chosen["lmax"] < 20 and worst_ratio(chosen, whole) < 0.01


def test_the_budget_covers_a_dropped_voice_that_overlaps_a_kept_one():
    line = "emri_fisher --primary-mass 1e7 --secondary-mass 2 --spin 0.7 --e0 0.1 --years 0.5"
    line += " --prior chi=1 --flux-lmax 3"
    usual, many = source(line), source(line, "--voice-tolerance", 1e-11)
    assert 2e-5 < worst_ratio(usual, many) < part(usual, "voices") < 30 * worst_ratio(usual, many)


@pytest.mark.parametrize("orbit", ["--e0 0.3", "--x0 0.4"])
def test_a_source_meets_the_accuracy_that_was_asked_with_less_work(orbit):
    line = f"emri_fisher {BRIEF} --years 0.3 {orbit} --method quadrature"
    fine, coarse = source(line), source(line, "--accuracy", 0.01)
    assert 0 < worst_ratio(coarse, fine) < 0.01 and coarse["voices"] < fine["voices"]
    assert part(coarse, "interpolation") > part(fine, "interpolation")
    stated = sum(part(coarse, name) for name in ("interpolation", "quadrature", "voices"))
    assert worst_ratio(coarse, fine) < stated < 0.01


def test_a_nearly_circular_source_gets_as_fine_a_table_as_its_accuracy_needs():
    line = f"emri_fisher --e0 0.001 --end-taper short --lmax 2 --flux-lmax 3 {ANGLES}"
    line += " --method quadrature"
    assert worst_ratio(source(line, "--accuracy", 0.01), source(line)) < 0.01


@pytest.mark.parametrize(("spin", "x0"), [(0, 0.5), (0.003, 0.5), (0, 0.2)])
def test_a_slow_spin_keeps_the_slopes_of_the_amplitudes_that_tell_its_inclination(spin, x0):
    """At x = 0.5 the mode (2, 1, 0) passes through zero."""
    line = f"emri_fisher --secondary-mass 100 --years 0.2 --spin {spin} --x0 {x0} --lmax 4"
    line += " --flux-lmax 2 --voice-tolerance 1e-10 --method exact"
    coarse = source(line, "--accuracy", 0.01)
    assert worst_ratio(coarse, source(line)) < part(coarse, "interpolation") < 0.01


def test_a_source_seen_nearly_face_on_keeps_the_voices_that_tell_its_orientation():
    line = (
        "emri_fisher --primary-mass 1.087e6 --secondary-mass 5.17 --spin 0.146 --years 0.27"
        " --e0 0.225 --theta-s 2.41 --phi-s 0.31 --theta-k 0.89 --phi-k 3.21 --prior chi=1"
        " --lmax 2 --flux-lmax 2 --method quadrature --accuracy 0.01"
    )
    usual = source(line)
    real = worst_ratio(usual, source(line, "--voice-tolerance", 1e-9))
    assert real < min(0.01, part(usual, "voices"))


def test_a_waveform_meets_the_accuracy_that_was_asked():
    line = f"emri_waveform {BRIEF} --e0 0.3 --r0 9"
    fine, coarse = source(line), source(line, "--accuracy", 0.01)
    assert 0 < 4 * math.pi * abs(coarse["cycles"] - fine["cycles"]) < 0.01
    assert coarse["voices"] < fine["voices"] and coarse["snr"] == approx(fine["snr"], rel=1e-3)


def test_an_accuracy_chooses_the_degree_unless_one_is_given():
    line = f"emri_fisher --secondary-mass 100 --years 0.1 --flux-lmax 4 {ANGLES} --accuracy"
    assert 4 < source(line, 0.03)["lmax"] < source(line, 1e-3)["lmax"]
    assert source(line, 1e-3, "--lmax", 3)["lmax"] == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--accuracy 0.5", "out of range"),
        ("--accuracy 1e-9", "out of range"),
        ("--lmax best", "a whole number or the word auto"),
        ("--end-taper long", "or the word short"),
        ("--snr-min=-1", "out of range"),
        ("--hubble 7 --dry-run", "out of range"),
        ("--within-model --secondary-mass 3000", "mass ratio is 0.003"),
        ("--within-model --years 5e-4", "4.38 hours"),
    ],
)
def test_a_bad_choice_is_refused(options, words):
    assert words in run(f"emri_fisher {options}", status=2).stderr


def test_the_masses_in_the_sources_frame_take_the_uncertainty_of_the_distance():
    def distance(z):
        rate = quad(lambda x: (0.3111 * (1 + x) ** 3 + 0.6889) ** -0.5, 0, z)[0]
        return (1 + z) * rate * 299.792458 / 67.66

    def log_stretch(log_distance):
        return math.log1p(brentq(lambda z: distance(z) - math.exp(log_distance), 0, 9, xtol=1e-14))

    found = source(f"emri_fisher {QUICK} --distance 5 --method exact")
    frame, names = found["source_frame"], found["parameters"]
    assert distance(frame["redshift"]) == approx(5, rel=1e-9)
    assert frame["primary_mass"] == approx(1e6 / (1 + frame["redshift"]))
    slope = (log_stretch(math.log(5) + 1e-4) - log_stretch(math.log(5) - 1e-4)) / 2e-4
    for name in ("ln_M", "ln_mu"):
        gradient = np.array([(x == name) - slope * (x == "ln_D") for x in names])
        assert frame["sigma"][name] ** 2 == approx(
            gradient @ found["covariance"] @ gradient, rel=1e-6
        )


def test_the_sources_frame_is_that_of_a_redshift_that_was_given():
    """The distance is 2% more than that of the redshift."""
    frame = source(f"emri_fisher {QUICK} --redshift 1 --distance 6.93")["source_frame"]
    assert frame["redshift"] == 1 and frame["primary_mass"] == approx(1e6, rel=1e-14)


def test_a_cut_on_the_snr_concerns_the_data_and_not_a_best_fit_that_has_faded_away():
    line = f"emri_fisher {QUICK} --method quadrature --extra-flux 0.3,0 --omit extra_flux"
    line += " --fix ln_M,ln_mu,a,r0,chi"
    found = source(line)
    assert found["mismatch"] > 0.9 and not found["fit_converged"]
    assert source(line, "--snr-min", 0.9 * found["snr"])["sigma"] == found["sigma"]


def test_a_fallback_works_in_pieces_and_its_cost_is_stated():
    """A harmonic lies at the edge of this band, so quadrature gives way."""
    line = (
        f"emri_fisher {QUICK} --primary-mass 1e5 --secondary-mass 0.01 --years 0.5 --lmax 2 --r0 6"
    )
    line += " --f-max 0.0424807 --fix ln_M,ln_mu,a,chi --method"
    whole, pieces = source(line, "exact"), source(line, "quadrature")
    assert pieces["method"] == "exact" and 0 < worst_ratio(pieces, whole) < 1e-3
    huge = "emri_fisher --method quadrature --primary-mass 1e5 --secondary-mass 1 --spin=-0.99"
    stated = result(f"{huge} --e0 0.8 --years 4 --response tdi --flux-lmax 4 --dry-run")
    assert stated["fallback_core_seconds"] > 1 and 1e8 < stated["fallback_memory_bytes"] < 5e8


def ratios_of(names, sources, options, tighter):
    """For each source, the sum of some parts of its budget over its real error."""
    write_catalogue("sources.csv", sources)
    line = f"emri_fisher --catalogue sources.csv --prior chi=1 {options}"
    ours, best = (result(line, *x.split(), status=None, ranks=2)["sources"] for x in ("", tighter))
    pairs = [(x, y) for x, y in zip(ours, best, strict=True) if x["status"] == y["status"] == "ok"]
    ratios = np.array([sum(part(x, name) for name in names) / worst_ratio(x, y) for x, y in pairs])
    print(
        f"{names}: {len(ratios)} sources, least {ratios.min():.2g}, median {np.median(ratios):.2g}"
    )
    return ratios


def drawn(count, seed, masses, inclined=0):
    """Eccentric sources, of which every so many is inclined too."""
    draws = np.random.default_rng(seed)
    for i, x in enumerate(random_sources(count, seed, masses, (0.2, 0.6), (-0.9, 0.9))):
        x0 = draws.uniform(-1, 1) if inclined and i % inclined == 0 else 1
        yield {**x, "e0": draws.uniform(0.02, 0.3), "x0": x0}


@long_only
def test_the_waveform_tail_holds_on_random_sources():
    circles = random_sources(200, 51, (5e5, 1e7), (0.2, 0.6), (-0.9, 0.9))
    options = "--flux-lmax 3 --accuracy 0.01 --voice-tolerance 1e-5 --lmax 4"
    for sources in (circles, drawn(30, 52, (5e5, 3e6), 4)):
        ratios = ratios_of(["waveform_tail"], sources, options, "--lmax 8")
        assert ratios.min() > 1 and np.median(ratios) < 10


@long_only
def test_the_voices_part_holds_on_heavy_short_sources():
    options = "--lmax 2 --flux-lmax 2 --method exact"
    ratios = ratios_of(
        ["voices"], drawn(100, 59, (3e6, 1e7), 10), options, "--voice-tolerance 1e-11"
    )
    assert ratios.min() > 1 and np.median(ratios) < 10


@long_only
@pytest.mark.parametrize(("count", "seed", "inclined"), [(20, 58, 1), (200, 57, 5)])
def test_the_budget_holds_at_a_stated_accuracy(count, seed, inclined):
    names = ["interpolation", "n_tail", "quadrature", "voices"]
    options = "--lmax 2 --flux-lmax 2 --accuracy 0.01"
    tighter = "--accuracy 1e-4 --method exact --voice-tolerance 1e-7"
    ratios = ratios_of(names, drawn(count, seed, (1e6, 4e6), inclined), options, tighter)
    assert ratios.min() > 1 and np.median(ratios) < 30
