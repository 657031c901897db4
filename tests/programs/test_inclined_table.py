"""A stored table of inclined orbits, and populations of inclined sources."""

import fcntl
import math
import os
from pathlib import Path

import emrispin
import pytest
from few_calls import call, difference
from populations import write_catalogue
from pytest import approx
from running import ANGLES, contents, result, run, source, worst_ratio
from validate import faults_of

TABLE = "emri_flux --grid chebyshev --spin 0.5 --e-max 0.3 --x-min 0.4 --r-max 14 --lmax 2"
TABLE += " --amplitude-lmax 2 --accuracy 1e-6"
LINE = f"emri_fisher --secondary-mass 100 --spin 0.5 --years 0.3 --lmax 2 --flux-lmax 2 {ANGLES}"
LINE += " --method quadrature --accuracy 0.01"
YEAR = 31558149.7635456
BABAK_HEADER = (
    "tPlunge logmu logM ePlunge costhetaSky phiSky cosLambda SMBHspin costhetaSpin phiSpin Zeta\n"
)


@pytest.fixture(scope="module")
def sky(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    path = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "inclined.h5"
    with open(path.with_suffix(".turn"), "w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        run(TABLE, "--output", path)
    return path


@pytest.mark.parametrize(
    "orbit", ["--e0 0.25 --x0 0.6", "--x0 0.45", "--spin=-0.5 --x0=-0.9 --e0 0.1"]
)
def test_a_stored_table_gives_the_uncertainties_of_a_tube_within_its_budget(sky, orbit):
    done = run(f"{LINE} {orbit} --json --flux-table", sky)
    stored = source(f"{LINE} {orbit} --flux-table", sky)
    own = source(f"{LINE} {orbit} --accuracy 1e-3 --voice-tolerance 2e-3")
    assert "computes its own" not in done.stderr
    assert 0 < worst_ratio(stored, own) < stored["budget"]["estimated"]["interpolation"] < 0.03


@pytest.mark.parametrize("orbit", ["--e0 0.25 --x0 0.6", "--x0 0.45"])
def test_the_phase_error_on_stored_rates_is_that_on_a_tube(sky, orbit):
    """The cut in l dominates it, and is the same in both tables."""
    line = f"emri_waveform --secondary-mass 100 --spin 0.5 --years 0.1 --r0 9 --lmax 2 {orbit}"
    line += " --flux-lmax 2 --voice-tolerance 1e-2 --dt 1e5"
    stored, own = source(line, "--flux-table", sky), source(line)
    assert stored["phase_error"] == approx(own["phase_error"], rel=0.01)


def test_the_table_says_what_it_covers(sky):
    assert faults_of(sky) == []
    (panel,) = emrispin.load(sky).json()["table"]["inclined"]
    assert panel["x_min"] == 0.4 and 0 < panel["measured_error"] < 1e-5
    printed = run(TABLE, "--output", sky).stdout
    assert "down to 0.4" in printed and "corner" not in printed


@pytest.mark.parametrize("orbit", ["--x0 0.1", "--x0 0.6 --spin 0.8", "--x0 0.6 --r0 16"])
def test_a_source_outside_computes_its_own(sky, orbit):
    line = f"{LINE} {orbit} --prior chi=1,a=0.1"
    assert "computes its own" in run(line, "--flux-table", sky).stderr
    assert source(line, "--flux-table", sky)["sigma"] == source(line)["sigma"]


def test_an_equatorial_source_in_the_corner_that_is_left_out_computes_its_own():
    reach = {"e_max": 0.55, "x_min": 0.95, "r_max": 5, "lmax": 2, "amplitude_lmax": 2}
    emrispin.flux([0.9], grid="chebyshev", **reach, accuracy=1e-4, output="corner.h5")
    line = f"emri_fisher --years 0.03 --lmax 2 --flux-lmax 2 {ANGLES} --method quadrature --e0"
    inside = run(
        line.replace("fisher", "waveform").replace("--method quadrature", "--dt 1e4"),
        0.35,
        "--flux-table=corner.h5",
    )
    assert "computes its own" not in inside.stderr
    assert result(line, 0.53, "--flux-table=corner.h5", "--dry-run")["tasks"] > 10
    early = run(line, 0.35, "--r0", 2.9, "--flux-table=corner.h5", status=2).stderr
    assert "plunges" in early and "computes its own" not in early
    assert "computes its own" in run(line, 0.53, "--flux-table=corner.h5").stderr
    assert source(line, 0.53, "--flux-table=corner.h5")["sigma"] == source(line, 0.53)["sigma"]
    stored = emrispin.GenerateEMRIWaveform(lmax=2, flux_lmax=2, flux_table="corner.h5")
    own = emrispin.GenerateEMRIWaveform(lmax=2, flux_lmax=2)
    for spin, e0 in ((0.9, 0.2), (0.9, 0.53), (0.901, 0.531), (0.9, 0.25)):
        values = call(a=spin, p0=3.3, e0=e0)
        assert difference(stored(*values, T=2e-4, dt=50), own(*values, T=2e-4, dt=50)) < 0.01
    assert stored._core.tables_made() == 2


def test_a_late_start_observes_the_end_of_the_same_inspiral(sky):
    line = f"{LINE} --x0 0.6 --final-eccentricity 0.15 --years 0.8 --end-taper short"
    late, whole = source(line, "--late-start", "--flux-table", sky), source(line)
    assert whole["e0"] > 0.3 and late["e0"] == approx(0.3, abs=1e-3)
    assert late["late_start"] + late["t_end"] == approx(0.8 * YEAR)
    assert late["final_eccentricity"] == approx(0.15) and any("late" in w for w in late["warnings"])
    assert 0 < 1 - (late["snr"] / whole["snr"]) ** 2 < late["lost_share"] < 0.8


def test_a_start_beyond_the_model_is_refused_unless_it_may_be_late():
    line = (
        f"{LINE} --primary-mass 2e5 --final-eccentricity 0.3 --years 2 --accuracy 0.1 --snr-min 1e6"
    )
    assert "--late-start" in run(line, status=2).stderr
    assert source(line, "--late-start")["status"] == "faint"


def population(count=12):
    """The third is faint, the fourth is outside the model, and the last is equatorial."""
    for i in range(count):
        yield {
            "x0": 1 if i == count - 1 else 0.5 + 0.04 * i,
            "e0": 0.05 * (i % 3),
            "distance": 300 if i == 2 else 1,
            "secondary_mass": 5e4 if i == 3 else 100,
        }


def test_a_population_gives_each_source_its_own_result_and_status(sky):
    write_catalogue("sources.csv", population())
    line = f"{LINE} --flux-table {sky} --snr-min 20 --catalogue sources.csv"
    counts = result(line, "--dry-run")
    assert counts["accepted"] == 11 and counts["refused_mass_ratio"] == 1
    found = result(line, "--output", "one.h5", status=3)["sources"]
    assert [x.get("reason") for x in found[1:5]] == [None, "faint", "mass_ratio", None]
    alone = f"{LINE} --flux-table {sky}"
    assert found[1]["sigma"] == source(alone, "--x0", 0.54, "--e0", 0.05)["sigma"]
    assert found[2]["status"] == "faint" and "sigma" not in found[2]
    assert found[2]["snr"] == approx(source(alone, "--x0", 0.58, "--e0", 0.1)["snr"] / 300, rel=0.1)
    table = run(line, "--output", "three.h5", ranks=3, status=3).stdout
    assert "1 bad_input (mass_ratio), 1 faint, 10 ok" in table
    assert faults_of("one.h5") == [] and contents("one.h5") == contents("three.h5")


def test_a_catalogue_chooses_the_cheaper_kind_of_table():
    def choice(count, spins):
        write_catalogue(
            "sources.csv",
            ({"x0": 0.9 + 0.05 * i / count, "spin": spins[i % 2], "e0": 0.1} for i in range(count)),
        )
        return run(
            "emri_fisher --accuracy 0.01 --catalogue sources.csv --output f.h5 --dry-run"
        ).stderr

    assert "each computes its own" in choice(10, (-0.9, 0.99))
    assert "they share f.h5.flux.h5" in choice(500, (0.5, 0.5))


def test_rows_in_the_layout_of_babak_end_at_their_plunges(sky):
    """These rows are invented."""
    sun = 4.925490947641267e-6
    Path("m.dat").write_text(
        BABAK_HEADER
        + f"6e6 {math.log(80 * sun)} {math.log(1e6 * sun)} 0.08 0.3 1 0.7 0.5 -0.4 2 4e-21\n"
    )
    line = "emri_fisher --catalogue m.dat --response tdi --accuracy 0.03 --flux-table"
    found = source(line, sky)
    assert found["t_end"] == approx(6e6) and found["final_eccentricity"] == approx(0.08)
    assert found["lmax"] > 3 and "short_taper" not in found and len(found["parameters"]) == 15


def test_rows_in_that_layout_that_lie_outside_the_model_say_how():
    """These rows are invented: one that is not extreme, one of five hours, one that starts too
    eccentric, and one that is good."""
    sun = 4.925490947641267e-6
    rows = [(3e6, 300, 1e5, 0.05), (18000, 30, 1e5, 0.05), (6e7, 100, 2e5, 0.3), (6e6, 80, 1e6, 0)]
    Path("m.dat").write_text(
        BABAK_HEADER
        + "".join(
            f"{t} {math.log(mu * sun)} {math.log(mass * sun)} {e} 0.3 1 1 0.5 -0.4 2 4e-21\n"
            for t, mu, mass, e in rows
        )
    )
    line = "emri_fisher --catalogue m.dat --accuracy 0.03 --lmax 2 --flux-lmax 2"
    counts = result(line, "--dry-run")
    assert [counts[key] for key in ("refused_mass_ratio", "refused_too_short")] == [1, 1]
    assert (counts["accepted"], counts["eccentric_starts"]) == (2, 1)
    assert "uncut_sources" not in counts
    assert result(line, "--snr-min", 20, "--dry-run")["uncut_sources"] == 2
    found = result(line, status=3)["sources"]
    assert [x.get("reason") for x in found] == ["mass_ratio", "too_short", "too_eccentric", None]
    lifted = result(line, "--within-model=false", "--dry-run")
    assert [lifted[key] for key in ("accepted", "large_mass_ratios", "brief_signals")] == [4, 1, 1]


def test_a_source_that_needs_better_rates_than_the_table_has_gets_its_own():
    run(TABLE.replace("1e-6", "1e-3"), "--output", "coarse.h5")
    line = f"{LINE} --x0 0.6 --e0 0.05"
    assert "finer one" in run(line, "--flux-table", "coarse.h5").stderr
    assert worst_ratio(source(line, "--flux-table", "coarse.h5"), source(line)) < 3e-3
    options = {"secondary_mass": 100, "spin": 0.5, "years": 0.3, "lmax": 2, "x0": 0.6, "e0": 0.05}
    with pytest.raises(emrispin.Inaccurate, match="mostly from the flux table"):
        emrispin.Likelihood(**options, flux_table="coarse.h5")
