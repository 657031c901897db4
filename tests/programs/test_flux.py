import math
from decimal import Decimal, getcontext

import pytest
from pytest import approx
from running import DATA, contents, public_rows, result, rows, run

getcontext().prec = 300
FLUXES = ["flux_inf", "flux_hor", "dflux_inf", "dflux_hor"]
AMPLITUDES = ["z_inf", "z_hor", "dz_inf", "dz_hor"]
MODES = {n: rows(DATA / f"modes_{n}_digits.csv") for n in (40, 100)}


def mode_of(row, options=""):
    line = f"emri_flux --spin {row['a']} --radius {row['r']} --mode {row['l']},{row['m']} {options}"
    return result(line, parse_float=Decimal)["points"][0]["modes"][0]


def misses(mode, row, names):
    """For each quantity, its distance from the reference and the reference's size."""
    for name in names:
        if name in AMPLITUDES:
            pairs = zip(mode[name], [row[name + "_re"], row[name + "_im"]], strict=True)
        else:
            pairs = [(mode[name], row[name])]
        pairs = [(ours, Decimal(theirs)) for ours, theirs in pairs]
        distance = sum((ours - theirs) ** 2 for ours, theirs in pairs).sqrt()
        yield name, distance, sum(theirs**2 for _, theirs in pairs).sqrt()


@pytest.mark.parametrize("row", MODES[40] + MODES[100])
def test_a_mode_in_double_meets_the_reference(row):
    mode = mode_of(row)
    for name, distance, size in misses(
        mode, row, [*FLUXES, *AMPLITUDES, "eigenvalue", "deigenvalue"]
    ):
        assert distance <= Decimal("1e-10") * size, name


@pytest.mark.parametrize(("digits", "row"), [(n, row) for n in MODES for row in MODES[n]])
def test_many_digits_and_certified_balls_meet_the_reference(digits, row):
    last_place = Decimal(10) ** (1 - digits)
    for name, distance, size in misses(
        mode_of(row, f"--digits {digits}"), row, FLUXES + AMPLITUDES
    ):
        assert distance <= 2 * last_place * size, name
    certified = mode_of(row, f"--digits {digits} --certify")
    for name, distance, size in misses(certified, row, FLUXES + AMPLITUDES):
        assert distance <= certified["radii"][name] < 2 * last_place * size, name


def test_the_highest_precision_agrees_with_a_proven_enclosure():
    row = {"a": "0.7", "r": "5.1", "l": 3, "m": 2}
    plain, proven = mode_of(row, "--digits 250"), mode_of(row, "--digits 230 --certify")
    for name in FLUXES:
        assert abs(plain[name] - proven[name]) <= proven["radii"][name]


@pytest.mark.parametrize(("a", "r"), [("0.999", "1.19"), ("-0.999", "9"), ("0.3", "10000")])
def test_sums_in_double_are_good_to_twelve_digits(a, r):
    line = f"emri_flux --spin {a} --radius {r} --lmax 10"
    double, precise = (result(line, *more)["points"][0] for more in ([], ["--digits", 17]))
    for name in FLUXES:
        assert double[name] == approx(precise[name], rel=1e-12, abs=0)


@pytest.mark.parametrize(("a", "r"), [(0.999, 1.182), (0.9, 2.321), (0, 6), (-0.9, 500)])
def test_the_tolerance_covers_the_degrees_left_out(a, r):
    line = f"emri_flux --spin {a} --radius {r}"
    point = result(line)["points"][0]
    further = result(line, "--lmax", point["lmax"] + 20)["points"][0]
    assert point["tail"] <= 1e-13
    for name in FLUXES:
        assert point[name] == approx(further[name], rel=1e-12, abs=0)


def test_a_sum_states_the_same_error_whether_or_not_its_modes_are_kept():
    line = "emri_flux --radial-nodes 300 --lmax 3"
    errors = [[x["error"] for x in result(line + more)["points"]] for more in ("", " --modes")]
    assert errors[0] == errors[1] and 0 < min(errors[0]) < 1e-11


def test_a_sum_that_cannot_converge_is_an_error():
    done = run("emri_flux --spin 0 --radius 3.001", status=3)
    assert "will not reach the tolerance" in done.stderr and not done.stdout


def test_fixed_frequency_differs_from_fixed_radius_by_the_shift_of_the_orbit():
    a, r, step = 0.6, 6.0, 1e-4
    line = f"emri_flux --spin {a} --lmax 6 --radius"
    below, at, above = result(line, f"{r - step},{r},{r + step}")["points"]
    moved = result(line, r, "--fixed", "frequency")["points"][0]
    shift = -(1 - a / math.sqrt(r)) / math.sqrt(r)
    for name in ["flux_inf", "flux_hor", "jflux_inf", "jflux_hor"]:
        gradient = (above[name] - below[name]) / (2 * step)
        assert moved["d" + name] == approx(at["d" + name] + shift * gradient, rel=1e-6, abs=0)
    assert moved["domega"] == 0
    assert at["jflux_inf"] == approx(at["flux_inf"] * (r**1.5 + a), rel=1e-14, abs=0)


def test_a_negative_order_is_the_mirror_image():
    plus, minus = (mode_of({"a": 0.5, "r": 7, "l": 3, "m": m}) for m in (2, -2))
    assert minus["z_inf"] == [-plus["z_inf"][0], plus["z_inf"][1]]
    assert (minus["m"], minus["flux_hor"]) == (-2, plus["flux_hor"])


def test_a_flux_below_the_range_of_double_is_marked_and_digits_reach_it():
    row = {"a": 0.5, "r": 10000, "l": 100, "m": 100}
    assert mode_of(row)["underflow"]
    assert 0 < mode_of(row, "--digits 17")["flux_inf"] < Decimal("1e-308")


def test_the_default_job_is_the_papers_grid():
    points = result("emri_flux")["points"]
    speeds = [point["omega"] ** (1 / 3) for point in points]
    assert (len(points), points[0]["r"], points[0]["lmax"]) == (180, 14, 20)
    assert points[-1]["r"] == approx(2.320883041762, abs=1e-11)
    assert speeds[100] - speeds[99] == approx((speeds[-1] - speeds[0]) / 179, rel=1e-11)


def test_a_result_is_extended_without_redoing_what_it_has():
    line = "emri_flux --digits 20 --spin 0.3"
    run(line, *"--radius 7,8 --lmax 3 --output small.h5".split())
    more = "--radius 7,7.5,8 --lmax 4".split()
    extended = run(line, *more, "--extend", "small.h5", "--output", "extended.h5")
    run(line, *more, "--output", "direct.h5")
    assert "\n17 tasks" in extended.stderr  # 9 modes at the new radius, and l = 4 at the others
    assert contents("extended.h5") == contents("direct.h5")


def test_a_table_is_extended_in_degree_and_by_tripling_its_radii():
    line = "emri_flux --grid chebyshev --spin 0.3 --spin-nodes 3"
    run(line, *"--radial-nodes 8 --lmax 3 --output small.h5".split())
    more = "--radial-nodes 24 --lmax 5".split()
    assert "24 of 72 orbits" in run(line, *more, "--extend", "small.h5", "--output", "x.h5").stderr
    extended, direct = result(line, *more, "--output", "x.h5"), result(line, *more)
    for first, second in zip(extended["points"], direct["points"], strict=True):
        assert first["flux_inf"] == approx(second["flux_inf"], rel=1e-14, abs=0)


def points_for(data, *options):
    spins, radii = (",".join(row.get(key, "0") for row in data) for key in "ar")
    points = result("emri_flux --paired --spin", spins, "--radius", radii, *options)["points"]
    return zip(data, points, strict=True)


# Each tolerance below is how well the data agreed with another, independent code, taken to the
# end of its one stated digit.


def test_geodesic_fluxes_of_hughes():
    for row, point in points_for(public_rows("hughes_geodesic_fluxes.csv")):
        a, r = float(row["a"]), float(row["r"])
        at_infinity = {(0.9, 2.32): 6.5e-8, (0.99, 2.23): 3.5e-9}.get((a, round(r, 2)), 1.5e-11)
        at_horizon = 1.5e-11 if r < 9000 else 1.5e-8 if a else 7.5e-5
        assert point["flux_inf"] == approx(float(row["flux_inf"]), rel=at_infinity, abs=0), row
        assert point["flux_hor"] == approx(float(row["flux_hor"]), rel=at_horizon, abs=0), row


def test_spin_fluxes_of_akcay_and_others():
    for row, point in points_for(public_rows("akcay_schwarzschild_spin_fluxes.csv")):
        point["flux_total"] = point["flux_inf"] + point["flux_hor"]
        for name in ["flux_total", "dflux_inf", "dflux_hor"]:
            tolerance = 3.5e-10 if point["r"] == 6 else 5.5e-11
            assert point[name] == approx(float(row[name]), rel=tolerance, abs=0), row


def test_fluxes_of_wasabi_at_fixed_frequency():
    data = public_rows("wasabi_fluxes_fixed_frequency.csv")
    for row, point in points_for(data, "--fixed", "frequency"):
        for name in FLUXES:
            of_spin = 1.5e-8 if point["r"] > 3 else 1.35e-5
            tolerance = of_spin if name.startswith("d") else 1.5e-10
            assert point[name] == approx(float(row[name]), rel=tolerance, abs=0), (name, row)


def test_amplitudes_of_wasabi_at_fixed_frequency():
    for row in public_rows("wasabi_amplitudes_fixed_frequency.csv"):
        for options, tolerance in [("", "1e-10"), ("--digits 32", "4.5e-26")]:
            mode = mode_of(row, "--fixed frequency " + options)
            for name, distance, size in misses(mode, row, ["z_inf", "dz_inf"]):
                assert distance <= Decimal(tolerance) * size, (name, row)
