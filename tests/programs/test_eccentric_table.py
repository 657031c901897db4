"""emri_flux --grid chebyshev --e-max: the table of eccentric orbits as a job."""

import re
import time
from pathlib import Path

import emrispin
import h5py
import pytest
from few_calls import call, difference
from running import ANGLES, BRIEF, contents, result, run, source, worst_ratio
from validate import faults_of

TABLE = (
    "emri_flux --grid chebyshev --spin 0.5 --e-max 0.2 --r-max 12 --lmax 3 --amplitude-lmax 2"
    " --accuracy 1e-6"
)


def test_a_table_is_the_same_on_any_number_of_ranks_and_across_stops():
    line = f"{TABLE} --checkpoint-interval 0.05 --output"
    start = time.monotonic()
    tasks = int(re.search(r"(\d+) tasks", run(line, "one.h5").stderr)[1])
    seconds, saved = (time.monotonic() - start) / 4, []
    while (done := run(line, "stopped.h5", "--wall-time", seconds, status=None)).returncode == 75:
        seconds *= 1.2
        saved.append(sum(x.stat().st_size for x in Path().glob("stopped.h5.checkpoint/*")))
    run(line, "three.h5", ranks=3)
    assert contents("one.h5") == contents("stopped.h5") == contents("three.h5")
    computed, resumed = map(int, re.search(r"(\d+) tasks \((\d+) more", done.stderr).groups())
    assert resumed > 0 and computed + resumed == tasks
    # The checkpoint holds what goes into the table, and not the modes behind it.
    assert max(saved) < 2 * Path("one.h5").stat().st_size
    assert 0.4 < result(TABLE, "--dry-run")["tasks"] / tasks < 2.5


@pytest.fixture(scope="module")
def panels(tmp_path_factory):
    path = tmp_path_factory.mktemp("panels") / "table.h5"
    reach = {"r_max": 9, "e_max": 0.15, "accuracy": 1e-7, "lmax": 2, "amplitude_lmax": 2}
    emrispin.flux([0.3, 0.8], grid="chebyshev", **reach, output=path)
    return path


def test_each_source_of_a_job_gets_the_panel_of_its_spin(panels):
    assert faults_of(panels) == []
    low, high = emrispin.load(panels).json()["table"]["eccentric"]
    assert low["spin_range"][0] <= 0.3 < high["spin_range"][0] < low["spin_range"][1] < 0.8
    assert all(x["measured_error"] < 10 * x["accuracy"] for x in (low, high))
    spins = [0.8, 0.3, high["spin_range"][0], low["spin_range"][1]]
    Path("spins.csv").write_text("\n".join(map(str, ["spin", *spins])))
    line = f"emri_fisher --secondary-mass 100 --years 0.05 --e0 0.1 {ANGLES} --lmax 2 --flux-lmax 2"
    line += " --method exact"
    found = result(line, "--catalogue", "spins.csv", "--flux-table", panels, ranks=3)["sources"]
    for spin, stored in zip(spins, found, strict=True):
        own = source(line, "--spin", spin)
        assert worst_ratio(stored, own) < stored["budget"]["estimated"]["interpolation"] < 0.01
    refused = run(line, "--spin", 0.81, "--flux-table", panels, status=2).stderr
    assert "outside the flux table" in refused and "0.3 to 0.8" in refused


def test_the_generator_goes_from_panel_to_panel(panels):
    stored = emrispin.GenerateEMRIWaveform(lmax=2, flux_table=panels)
    own = emrispin.GenerateEMRIWaveform(lmax=2, flux_lmax=2)
    for spin in (0.35, 0.75, 0.35):
        values = call(a=spin, p0=7.0, e0=0.1)
        assert difference(stored(*values, T=0.002, dt=50), own(*values, T=0.002, dt=50)) < 1e-3


def test_a_waveform_where_panels_overlap_does_not_depend_on_earlier_calls(panels):
    low, high = emrispin.load(panels).json()["table"]["eccentric"]

    def last_of(*spins):
        generator = emrispin.GenerateEMRIWaveform(lmax=2, flux_table=panels)
        return [generator(*call(a=a, p0=7.0, e0=0.1), T=0.002, dt=50) for a in spins][-1].tolist()

    for shared in (high["spin_range"][0] + 1e-3, low["spin_range"][1] - 1e-3):
        assert last_of(shared) == last_of(0.35, shared) == last_of(0.75, shared)


def test_a_catalogue_makes_the_table_that_it_names_and_uses_it_at_once():
    Path("one.csv").write_text("e0\n0.02\n")
    line = f"emri_fisher {BRIEF} --accuracy 0.01 --catalogue one.csv --flux-table new.h5"
    first = run(line, "--json")
    assert "all spins" not in first.stderr and first.stdout == run(line, "--json").stdout


def test_a_dry_run_foresees_the_room_that_the_ringing_amplitudes_of_a_fast_spin_take():
    line = "emri_flux --grid chebyshev --spin 0.99 --e-max 0.5 --lmax 2 --amplitude-lmax 2"
    line += " --accuracy 1e-5 --output fast.h5"
    expected = result(line, "--dry-run")["disk_bytes"]
    run(line)
    with_checkpoint = 2 * Path("fast.h5").stat().st_size
    assert 0.5 < expected / with_checkpoint < 2


def test_a_source_that_asks_more_accuracy_than_its_table_has_computes_its_own():
    run(TABLE.replace("1e-6", "1e-3"), "--output", "coarse.h5")
    line = f"emri_fisher {BRIEF} --e0 0.05 --method quadrature"
    assert "cannot be trusted" in run(line, "--flux-table", "coarse.h5", status=3).stderr
    assert "finer one" in run(line, "--accuracy", 0.01, "--flux-table", "coarse.h5").stderr
    found = source(line, "--accuracy", 0.01, "--flux-table", "coarse.h5")
    assert worst_ratio(found, source(line)) < 0.01


def test_a_table_begun_when_the_default_spins_ended_at_0_99_is_still_that_job():
    line = "emri_flux --grid chebyshev --e-max 0.01 --r-max 12 --lmax 2 --accuracy 1e-3 --output"
    run(line, "former.h5", "--spin=-0.99,0.99")
    run(line, "stopped.h5", "--spin=-0.99,0.99", "--wall-time", 0.1, status=75)
    for name in ("former.h5", "stopped.h5"):
        assert "spin" in run(line, name, status=2).stderr
    for path in ("former.h5", *Path().glob("stopped.h5.checkpoint/*.h5")):
        with h5py.File(path, "r+") as file:
            file.attrs["build"] = "emrispin 0.2.0"
    before = contents("former.h5")
    run(line, "former.h5")
    assert contents("former.h5") == before
    for name in ("stopped.h5", "new.h5"):
        run(line, name)
        assert emrispin.load(name).json()["table"]["eccentric"][-1]["spin_range"][1] == 0.998


def test_a_table_serves_a_source_at_its_highest_eccentricity(table):
    line = f"emri_fisher {BRIEF} --e0 0.35 --primary-mass 5e5 --years 0.3 --method quadrature"
    assert source(line, "--flux-table", table)["e0"] == 0.35
