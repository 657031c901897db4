"""Fluxes of inclined orbits, against reference values and against each other."""

import math
import random

import emrispin
import pytest
from running import DATA, contents, long_only, public_rows, result, rows, run
from stopping import OUTPUT, started
from validate import faults_of

FLUXES = [d + q + b for d in ("", "d") for q in ("flux_", "jflux_") for b in ("inf", "hor")]


def command(a, p, e, x):
    return f"emri_flux --spin {a} --radius {p} --eccentricity {e} --inclination-cosine {x}"


def point_at(orbit, options="", **more):
    return result(f"{command(*orbit)} {options}", **more)["points"][0]


def orbit_of(row):
    return [row[key] for key in "apex"]


def name_of(row):
    return ",".join(row[key] for key in [*"apex", *"lmkn"] if key in row)


def amplitude(mode, name):
    return complex(*map(float, mode[name]))


@pytest.mark.parametrize("row", rows(DATA / "inclined_modes.csv"), ids=name_of)
def test_a_mode_is_the_reference(row):
    mode = point_at(orbit_of(row), "--mode {l},{m},{k},{n}".format(**row))["modes"][0]
    tolerance = 1e-11 * float(row["cancellation"])
    assert [mode[key] for key in "lmkn"] == [int(row[key]) for key in "lmkn"]
    for name in ("z_inf", "dz_inf", "z_hor", "dz_hor"):
        expected = complex(float(row[name + "_re"]), float(row[name + "_im"]))
        assert amplitude(mode, name) == pytest.approx(expected, rel=tolerance, abs=0), name
    for name in ("omega", "domega", "flux_inf", "dflux_inf", "flux_hor", "dflux_hor"):
        assert mode[name] == pytest.approx(float(row[name]), rel=tolerance, abs=0), name


@pytest.mark.parametrize("row", rows(DATA / "inclined_fluxes.csv"), ids=name_of)
def test_an_orbit_its_sums_and_its_rates_are_the_reference(row):
    point = point_at(orbit_of(row), f"--lmax {row['lmax']}")
    of_rates = 1e-6 if float(row["p"]) == 40 else 1e-7
    for name in list(row)[5:]:
        tolerance = 1e-9 if "flux" in name else of_rates if "g_" in name else 1e-11
        floor = 1e-15 if float(row[name]) == 0 else 0
        assert point[name] == pytest.approx(float(row[name]), rel=tolerance, abs=floor), name


def test_whole_sums_are_those_of_other_codes():
    for row in public_rows("inclined_geodesic_fluxes.csv"):
        point = point_at(orbit_of(row), "--tolerance 1e-9")
        for name in ("flux", "jflux", "qflux"):
            found = point[name + "_inf"] + point[name + "_hor"]
            assert found == pytest.approx(float(row[name]), rel=2 * float(row["diff"]))
            assert found == pytest.approx(float(row["own_" + name]), rel=5e-8)


@pytest.mark.parametrize("e, x", [(0.3, 0.6), (0, 0.2), (0.3, 1), (0, 1)])
def test_an_orbit_seen_from_the_other_side_is_the_same_orbit(e, x):
    above, below = (point_at((s * 0.7, 9, e, s * x), "--lmax 3 --modes") for s in (1, -1))
    for name in [*FLUXES, "omega", "omega_theta", "angular_momentum", "g_p", "g_x", "qflux_inf"]:
        is_odd = "jflux" in name or name in ("omega", "angular_momentum", "g_x")
        assert below[name] == (-above[name] if is_odd else above[name]), name
    loudest = max(below["modes"], key=lambda mode: mode["flux_inf"])
    assert (loudest["m"], loudest["k"], loudest["n"]) > (0, 0, 0)
    alone = point_at((-0.7, 9, e, -x), "--mode {l},{m},{k},{n}".format(**loudest))["modes"][0]
    assert amplitude(alone, "z_inf") == pytest.approx(amplitude(loudest, "z_inf"), rel=1e-9)
    assert alone["omega"] == pytest.approx(loudest["omega"])


@pytest.mark.parametrize("x", [0.3, -0.3])
@pytest.mark.parametrize("degree, m, k", [(3, 2, -1), (3, 1, 2), (2, 0, 1)])
def test_the_opposite_mode_is_the_conjugate(degree, m, k, x):
    one, other = (
        point_at((0.8, 9, 0.4, x), f"--mode={degree},{m * s},{k * s},{4 * s}")["modes"][0]
        for s in (1, -1)
    )
    assert other["omega"] == -one["omega"]
    for name in ("z_inf", "dz_inf", "z_hor", "dz_hor"):
        assert amplitude(other, name) == (-1) ** (degree + k) * amplitude(one, name).conjugate()


def test_sums_and_rates_are_smooth_through_the_pole():
    xs = [-2e-3, -1e-3, -1e-9, 0, 1e-9, 1e-3, 2e-3]
    points = result(command(0.93, 9, 0.3, ",".join(map(str, xs))) + " --lmax 3")["points"]
    for name in [*FLUXES, "g_p", "dg_p", "g_e", "g_x", "dg_x", "qflux_inf", "qflux_hor"]:
        values = [point[name] for point in points]
        middle = (4 * (values[1] + values[5]) - values[0] - values[6]) / 6
        assert values[2:5] == pytest.approx([middle] * 3, abs=2e-6 * max(map(abs, values))), name


@pytest.mark.parametrize(
    "near, limit",
    [
        ((7, 0.4, 1 - 1e-12), (7, 0.4, 1)),
        ((11, 0.4, 1e-12 - 1), (11, 0.4, -1)),
        ((7, 1e-8, 0.4), (7, 0, 0.4)),
    ],
)
def test_the_sums_have_their_limits(near, limit):
    found, expected = (point_at((0.9, *shape), "--lmax 4") for shape in (near, limit))
    for name in [*FLUXES, "g_p", "dg_p", "omega_theta", "domega_theta"]:
        assert found[name] == pytest.approx(expected[name], rel=1e-9), name


@pytest.mark.parametrize("a, x", [(0, 0.4), (1e-9, -0.4), (0, 0)])
def test_without_spin_the_plane_stays_put_and_radiates_as_the_equator(a, x):
    tilted, flat = (point_at((a, 9, 0.3, cosine), "--lmax 4") for cosine in (x, 1))
    for name in FLUXES:
        factor = x if "jflux" in name else 1
        assert tilted[name] == pytest.approx(factor * flat[name], rel=1e-6 if a else 1e-10), name
    assert abs(tilted["g_x"]) + abs(tilted["dg_x"]) < 1e-9 * tilted["g_p"]
    assert tilted["error"] < 1e-9


def test_an_orbit_on_a_resonance_lies_between_its_neighbours():
    radii = ",".join(str(7.849871381338 + step) for step in (-1e-5, 0, 1e-5))
    inner, on, outer = result(command(0.9, radii, 0.5, 0.5) + " --lmax 3")["points"]
    assert 3 * on["omega_r"] == pytest.approx(2 * on["omega_theta"], rel=1e-11)
    for name in [*FLUXES, "g_p", "g_e", "g_x"]:
        assert on[name] == pytest.approx((inner[name] + outer[name]) / 2, rel=1e-8), name


def test_many_digits_confirm_a_mode_in_double():
    orbit, mode = (0.9, 6, 0.3, 0.5), "--mode 2,1,1,1"
    rough = point_at(orbit, mode)["modes"][0]
    fine, finer = (
        point_at(orbit, f"{mode} --digits {n}", parse_float=str)["modes"][0] for n in (20, 30)
    )
    assert fine["dflux_hor"][:20] == finer["dflux_hor"][:20]
    assert abs(rough["dflux_hor"] / float(finer["dflux_hor"]) - 1) <= rough["error"]


def random_orbits(count, largest_e, least_gap):
    draws = random.Random(22)
    for _ in range(count):
        a = round(math.tanh(draws.uniform(-3.8, 3.8)), 4)
        e, x = round(draws.uniform(0, largest_e), 3), round(draws.uniform(-1, 1), 3)
        least = point_at((a, 20, e, x), "--mode 2,2")["separatrix"]
        yield a, round(least + least_gap * (50 / least_gap) ** draws.random(), 4), e, x


def miss_over_claim(orbit, tolerance, tighter=300):
    rough, fine = (point_at(orbit, f"--tolerance {t}") for t in (tolerance, tolerance / tighter))
    miss = max(abs(rough[name] / fine[name] - 1) for name in FLUXES)
    return miss / (rough["tail"] + rough["error"])


def test_tail_and_error_cover_a_much_tighter_sum():
    ratios = sorted(miss_over_claim(orbit, 1e-5) for orbit in random_orbits(8, 0.5, 1))
    assert ratios[-1] <= 1
    assert ratios[len(ratios) // 2] > 0.03


def test_a_line_that_frame_dragging_carries_through_zero_frequency_is_summed_on_both_sides():
    """Half of the line (4, 3, -5) is 5e-5 of djflux_hor, far from the other lines of its row."""
    assert miss_over_claim((0.9947, 2.0556, 0.209, 0.919), 1e-4, tighter=30) <= 1


@long_only
def test_they_do_so_over_the_whole_range():
    ratios = sorted(miss_over_claim(orbit, 1e-4) for orbit in random_orbits(40, 0.9, 0.05))
    print(f"miss over claim: median {ratios[20]:.2f}, worst {ratios[-1]:.2f}")
    assert ratios[-1] <= 1


def test_the_bits_depend_neither_on_the_ranks_nor_on_a_kill():
    line = command(0.9, 6, 0.4, 0.5) + " --tolerance 1e-7"
    run(line, "--output", "one.h5")
    with started(line, new_segments=2) as job:
        job.kill()
    assert job.returncode < 0 and "(0 more" not in run(f"{line} {OUTPUT}", ranks=3).stderr
    assert contents("x.h5") == contents("one.h5") and faults_of("x.h5") == []


def test_python_broadcasts_the_inclination_with_the_radius():
    cosines, radii = [0.5, -0.5, 1], [9, 10]
    found = emrispin.flux(0.9, [[r] for r in radii], inclination_cosine=cosines, lmax=2)
    assert found.flux_inf.tolist() == [
        [point_at((0.9, r, 0, x), "--lmax 2")["flux_inf"] for x in cosines] for r in radii
    ]


@pytest.mark.parametrize(
    "orbit, options, words",
    [
        ((0.9, 6, 0.3, 1.2), "", "looks like an angle"),
        ((0.9, 6, 0.3, 60), "", "x = 0.5"),
        ((0.9, 6, 0.3, -1.01), "", "from -1 to 1"),
        ((0.9, 4.3, 0.5, 0.5), "", "4.3422596811"),
        ((0.9, 6.2, 0.5, 0), "", "6.2823256754"),
        ((0.9, 8, 0.5, -0.5), "", "8.2076589311"),
        ((0.999, 1.95, 0.9, 0.5), "", "3.9729838468"),
        ((0.9, 6, 0, 0.5), "--certify", "circular orbits only"),
        ((0.9, 6, 0.3, 0.5), "--fixed frequencies", "three frequencies"),
        ((0.9, 6, 0, 0.5), "--mode 2,2,0,1", "spherical orbit"),
        ((0.9, 6, 0.3, 1), "--mode 2,2,1,0", "equatorial orbit"),
        ((0, 9, 0.3, 0.5), "--mode 2,2,1,0", "keeps its plane"),
        ((0, 3, 0, 1), "", "light ring"),
    ],
)
def test_bad_input_is_refused_with_its_cause(orbit, options, words):
    assert words in run(f"{command(*orbit)} {options}", status=2).stderr
