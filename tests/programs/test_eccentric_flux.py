"""emri_flux on eccentric orbits."""

import math
import random
from decimal import Decimal

import pytest
from pytest import approx
from running import DATA, LONG, contents, public_rows, result, rows, run
from scipy.integrate import quad
from scipy.optimize import brentq
from validate import faults_of

FLUXES = [d + j + "flux_" + end for d in ("", "d") for j in ("", "j") for end in ("inf", "hor")]


def point(a, p, e, *more, **options):
    line = f"emri_flux --spin={a} --radius {p} --eccentricity {e}"
    return result(line, *more, **options)["points"][0]


def mode(a, p, e, index, *more, **options):
    return point(a, p, e, f"--mode={index}", *more, **options)["modes"][0]


def mode_of_row(row):
    return mode(row["a"], row["p"], row["e"], "{l},{m},{n}".format(**row))


def relative(x, y):
    return abs(x / y - 1)


def assert_mode(found, row, tolerance):
    for name in ("z_inf", "dz_inf", "z_hor", "dz_hor"):
        expected = complex(float(row[name + "_re"]), float(row[name + "_im"]))
        assert relative(complex(*found[name]), expected) < tolerance, name
    for name in ("omega", "domega", "flux_inf", "dflux_inf", "flux_hor", "dflux_hor"):
        assert relative(found[name], float(row[name])) < tolerance, name


@pytest.mark.parametrize("row", rows(DATA / "eccentric_modes.csv"))
def test_a_mode_matches_the_reference(row):
    assert_mode(mode_of_row(row), row, 1e-11 * float(row["cancellation"]))


@pytest.mark.parametrize("row", rows(DATA / "eccentric_fluxes.csv"))
def test_an_orbit_its_sums_and_its_rates_match_the_reference(row):
    found = point(row["a"], row["p"], row["e"], "--lmax", row["lmax"])
    for name in list(row)[4:]:
        tolerance = 1e-10 if "flux" in name else 1e-8 if name[-3:-1] == "g_" else 1e-12
        assert relative(found[name], float(row[name])) < tolerance, name


def test_modes_match_pybhpt_and_skoupy():
    for row in public_rows("pybhpt_geodesic_modes.csv"):
        found = mode_of_row(row)
        for name in ("flux_inf", "flux_hor"):
            assert relative(found[name], float(row[name])) < 10 * float(row["diff"]) + 1e-10, row
    row = public_rows("skoupy_spin_mode.csv")[1]
    assert_mode(mode_of_row(row), row, 1e-7)


def test_sums_match_those_of_fastemriwaveforms():
    for row in public_rows("few_geodesic_fluxes.csv"):
        if float(row["e"]) > 0.55 and not LONG:
            continue
        found = point(row["a"], row["p"], row["e"], "--tolerance", 1e-10)
        for name in FLUXES[:4]:
            assert relative(found[name], float(row[name])) < 2 * float(row["diff"]) + 1e-8, row


def test_the_energy_flux_is_that_of_the_two_actions():
    found = point(0.8, 5, 0.45, "--lmax", 4, "--modes")
    modes = found["modes"]
    assert min(x["omega"] for x in modes) < 0 and min(x["m"] for x in modes) == 0
    assert len({(x["l"], x["m"], x["n"]) for x in modes}) == len(modes)
    radial = math.fsum(x["n"] * (x["flux_inf"] + x["flux_hor"]) / x["omega"] for x in modes)
    momentum = found["jflux_inf"] + found["jflux_hor"]
    energy = found["omega"] * momentum + found["omega_r"] * radial
    assert relative(energy, found["flux_inf"] + found["flux_hor"]) < 1e-13


@pytest.mark.parametrize(("a", "p", "e"), [(0.7, 5, 0.3), (-0.95, 11.5, 0.7)])
def test_the_rates_balance_energy_and_angular_momentum(a, p, e):
    """They come from the radial action, so this holds only if the first law does."""
    step = 1e-5
    found = point(a, p, e, "--lmax", 2)
    line = f"emri_flux --mode 2,2 --paired --spin={a},{a},{a},{a}"
    around = result(
        f"{line} --radius {p + step},{p - step},{p},{p}",
        f"--eccentricity={e},{e},{e + step},{e - step}",
    )["points"]

    def change(name, rates):
        by_p, by_e = ((around[i][name] - around[i + 1][name]) / (2 * step) for i in (0, 2))
        return by_p * found[rates + "g_p"] + by_e * found[rates + "g_e"]

    for name, flux in (("energy", "flux"), ("angular_momentum", "jflux")):
        total = {d: found[f"{d}{flux}_inf"] + found[f"{d}{flux}_hor"] for d in ("", "d")}
        assert relative(change(name, ""), total[""]) < 1e-7
        assert relative(change(name, "d") + change("d" + name, ""), total["d"]) < 1e-7


def test_a_geodesics_frequencies_are_those_of_a_direct_integration():
    p, e = 7.3, 0.6

    def average(f):
        return quad(
            lambda x: f(e * math.cos(x)) / math.sqrt(p - 6 - 2 * e * math.cos(x)), 0, math.pi
        )[0]

    time = average(
        lambda c: p * p * math.sqrt((p - 2) ** 2 - 4 * e * e) / ((p - 2 - 2 * c) * (1 + c) ** 2)
    )
    found = point(0, p, e, "--mode", "2,2")
    assert found["omega_r"] == approx(math.pi / time, rel=1e-11)
    assert found["omega"] == approx(average(lambda c: math.sqrt(p)) / time, rel=1e-11)


@pytest.mark.parametrize("e", [0.2, 0.75])
def test_far_out_the_fluxes_are_those_of_peters_and_mathews(e):
    p = 1e4
    found = point(0.6, p, e, "--tolerance", 1e-7)
    common = 32 / 5 * (1 - e * e) ** 1.5
    energy = common * (1 + 73 / 24 * e**2 + 37 / 96 * e**4) / p**5
    assert relative(found["flux_inf"], energy) < 8 / p
    assert relative(found["jflux_inf"], common * (1 + 7 / 8 * e**2) / p**3.5) < 8 / p
    assert relative(found["g_e"], common * 19 / 6 * e * (1 + 121 / 304 * e**2) / p**4) < 12 / p


@pytest.mark.parametrize("fixed", ["radius", "frequency"])
def test_a_tiny_eccentricity_has_the_circular_fluxes_and_rates(fixed):
    line = f"emri_flux --spin -0.4 --radius 9 --lmax 6 --fixed {fixed} --eccentricity"
    circle, tiny, small = result(line, "0,1e-8,1e-6")["points"]
    for name in [*FLUXES, "g_p", "dg_p", "omega", "omega_r", "domega_r", "denergy", "separatrix"]:
        assert relative(tiny[name], circle[name]) < (1e-8 if name == "separatrix" else 1e-11), name
    for name in ("g_e", "dg_e"):
        assert relative(tiny[name] * 100, small[name]) < 1e-8 and circle[name] == 0


@pytest.mark.parametrize("fixed", ["frequency", "frequencies"])
def test_another_fixed_quantity_adds_the_change_of_the_orbit(fixed):
    a, p, e, step = 0.5, 7, 0.35, 1e-5
    here = point(a, p, e, "--lmax", 2)
    ends = [
        point(a, p + dp, e + de, "--lmax", 2)
        for dp, de in ((step, 0), (-step, 0), (0, step), (0, -step))
    ]

    def gradient(name):
        return [(ends[i][name] - ends[i + 1][name]) / (2 * step) for i in (0, 2)]

    (pp, pe), (rp, re) = gradient("omega"), gradient("omega_r")
    dp, de = -here["domega"] / pp, 0
    if fixed == "frequencies":
        dp = (pe * here["domega_r"] - re * here["domega"]) / (pp * re - pe * rp)
        de = (rp * here["domega"] - pp * here["domega_r"]) / (pp * re - pe * rp)
    found = point(a, p, e, "--lmax", 2, "--fixed", fixed)
    for name in ("omega", "omega_r", "energy", "flux_inf", "jflux_hor", "g_p", "g_e"):
        by_p, by_e = gradient(name)
        expected = here["d" + name] + dp * by_p + de * by_e
        assert found["d" + name] == approx(expected, abs=1e-6 * abs(here[name]), rel=1e-6), name


def test_the_mode_of_opposite_indices_is_the_conjugate():
    for degree in (2, 3):
        one, other = (mode(0.9, 6, 0.3, f"{degree},{m},{n}") for m, n in ((1, -3), (-1, 3)))
        assert other["omega"] == -one["omega"] and other["flux_hor"] == one["flux_hor"]
        assert complex(*other["z_inf"]) == (-1) ** degree * complex(*one["z_inf"]).conjugate()


@pytest.mark.parametrize(
    "case",
    [
        (0, 10, 0.25, "6,6,-9"),
        (0, 10, 0.2, "6,6,-9"),
        (0.9, 4.0625, 0.25, "2,1,-2"),
        (0.984375, 2, 0.5, "2,0,60"),
    ],
)
def test_a_mode_that_cancels_keeps_the_digits_that_it_claims(case):
    quick = mode(*case)
    exact = mode(*case, "--digits", 25, parse_float=Decimal)
    assert quick["error"] < 1e-10
    for name in FLUXES:
        assert quick[name] == approx(float(exact[name]), rel=quick["error"] + 3e-15, abs=0), name


def test_more_digits_leave_the_earlier_ones_of_a_sum_as_they_are():
    few, more = (
        point(0.5, 30, 0.001, "--lmax", 2, "--digits", digits, parse_float=Decimal, ranks=2)
        for digits in (17, 22)
    )
    double = point(0.5, 30, 0.001, "--lmax", 2)
    for name in [*FLUXES, "g_e", "dg_p", "omega_r"]:
        assert relative(few[name], more[name]) < 1e-16
        assert relative(double[name], float(more[name])) < 1e-11


@pytest.mark.parametrize(
    ("a", "e"), [(0.0017, 0.043), (0.999, 0.9), (-0.5, 0.5), (1e-9, 0.3), (-1e-9, 0.3)]
)
def test_the_separatrix_is_where_the_periastron_is_a_double_root(a, e):
    """Levin and Perez-Giz (arXiv:0811.3814) give the apastron of each homoclinic orbit."""

    def apastron(r):
        root = math.sqrt(r)
        return 2 * r * (a - root) ** 2 / (r * r - 4 * r + 4 * a * root - a * a)

    marginally_bound = 2 - a + 2 * math.sqrt(1 - a)
    r = brentq(
        lambda r: r / apastron(r) - (1 - e) / (1 + e), marginally_bound + 1e-9, 9, xtol=1e-15
    )
    assert point(a, 20, e, "--mode", "2,2")["separatrix"] == approx(r * (1 + e), rel=1e-12)


def test_the_tail_and_the_error_cover_the_difference_from_a_tighter_sum():
    draws = random.Random(20261221)
    worst = 0.0
    for _ in range(40 if LONG else 8):
        a, e = 0.999 * math.sin(draws.uniform(-1.6, 1.6)), draws.uniform(0.01, 0.9 if LONG else 0.6)
        gap = 10 ** draws.uniform(-3, 4 if draws.random() < 0.4 else 1)
        p = point(a, 20, e, "--mode", "2,2")["separatrix"] + gap
        slow = p / (1 + e) < 3.2 and e > 0.5
        tolerance = 10 ** draws.uniform(-4 if slow else -9, -3)
        loose, tight = (point(a, p, e, "--tolerance", t) for t in (tolerance, tolerance / 1000))
        assert loose["tail"] < tolerance or p / (1 + e) < 3
        difference = max(relative(loose[name], tight[name]) for name in FLUXES)
        worst = max(worst, difference / (loose["tail"] + loose["error"]))
    print(f"worst difference over tail + error: {worst:.2f}")
    assert 0.05 < worst < 1


def test_one_orbit_is_the_same_on_any_number_of_ranks():
    line = "emri_flux --spin 0.9 --radius 4,9 --eccentricity 0.6 --lmax 6 --output"
    run(line, "one.h5")
    run(line, "three.h5", ranks=3)
    assert contents("one.h5") == contents("three.h5") and faults_of("one.h5") == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--radius 8 --eccentricity -0.1", "out of range"),
        ("--radius 8 --eccentricity 0.91", "out of range"),
        ("--spin 0 --radius 6.9 --eccentricity 0.5", "inside the separatrix (7 "),
        ("--radius 8 --eccentricity 0.2 --certify", "circular orbits only"),
        ("--radius 8 --eccentricity 0.2 --mode 2,0,0", "static"),
        ("--radius 8 --mode 2,2,1", "circular orbit radiates nothing"),
        ("--radius 8 --fixed frequencies", "singular"),
        ("--radius 8 --eccentricity 1e-7 --fixed frequencies", "singular"),
        ("--eccentricity 0.2", "--radius"),
        ("--spin 0,0.5 --radius 8,9 --eccentricity 0.1,0.2,0.3 --paired", "--paired"),
    ],
)
def test_a_bad_orbit_is_refused(options, words):
    assert words in run("emri_flux " + options, status=2).stderr
