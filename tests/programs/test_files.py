import json
import re
import shutil
from pathlib import Path

import emrispin
import h5py
import pytest
from running import DATA, NO_ANGLES, QUICK, contents, result, run, source, worst_ratio
from validate import faults_of

JOBS = [
    "emri_flux --radius 6,7 --lmax 3",
    "emri_flux --radius 6 --mode 2,1 --certify",
    "emri_flux --grid chebyshev --spin 0.2 --lmax 3",
    f"emri_waveform {QUICK} --dt 1e4",
    f"emri_waveform {QUICK} --dt 1e4 --response tdi",
    f"emri_fisher {QUICK} --lmax 2 --fix ln_M,ln_mu,a,chi,r0,{NO_ANGLES} --check-stability",
]


@pytest.mark.parametrize("line", JOBS)
def test_a_result_follows_its_schema_and_its_stored_input_makes_it_again(line):
    first = run(line, "--output", "a.h5")
    assert sorted(p.name for p in Path().iterdir()) == ["a.h5"]
    assert faults_of("a.h5") == []
    assert "units" in run("h5dump -A a.h5").stdout
    again = run(line, "--output", "a.h5")
    assert again.stdout == first.stdout and "already" in again.stderr
    with h5py.File("a.h5") as file:
        Path("input.toml").write_text(file.attrs["input"])
    run(line.split()[0], "input.toml", "--output", "b.h5")
    assert contents("a.h5") == contents("b.h5")


def test_the_validator_finds_faults():
    run(JOBS[0], "--output", "a.h5")
    with h5py.File("a.h5", "r+") as file:
        del file["points/r"], file.attrs["build"], file["points/a"].attrs["units"]
        file["points/extra"] = [1.0]
    assert len(faults_of("a.h5")) == 5


def test_another_jobs_result_or_a_foreign_file_is_never_replaced_silently():
    run(JOBS[0], "--output", "a.h5")
    before = Path("a.h5").read_bytes()
    assert (
        "'lmax = 3' where this job has 'lmax = 4'"
        in run(JOBS[0], *"--lmax 4 --output a.h5".split(), status=2).stderr
    )
    assert "emri_flux" in run("emri_fisher --output a.h5", status=2).stderr
    assert Path("a.h5").read_bytes() == before
    assert result(JOBS[0], *"--lmax 4 --output a.h5 --overwrite".split())["points"][0]["lmax"] == 4
    Path("thesis.h5").write_text("years of work")
    run(JOBS[0], "--output", "thesis.h5", status=2)
    assert Path("thesis.h5").read_text() == "years of work"


def test_an_output_with_the_name_of_a_text_file_gets_a_warning():
    assert "will be an HDF5 file" in run(JOBS[0], "--quiet", "--output", "a.json").stderr
    assert faults_of("a.json") == [] and run(JOBS[0], "--quiet", "--output", "a.h5").stderr == ""


def test_a_newer_or_damaged_table_is_refused():
    run("emri_flux --grid chebyshev --spin 0.5 --lmax 6 --output t.h5")
    line = f"emri_fisher {QUICK} --method exact --flux-table bad.h5"
    with h5py.File(shutil.copy("t.h5", "bad.h5"), "r+") as file:
        file.attrs["format_version"] += 1
        place = file["degrees/flux_inf"].id.get_chunk_info(0).byte_offset
    assert "newer" in run(line, status=2).stderr
    damaged = bytearray(Path("t.h5").read_bytes())
    damaged[place + 3] ^= 1
    for data in (damaged, damaged[: len(damaged) // 2]):
        Path("bad.h5").write_bytes(data)
        assert "damaged" in run(line, status=2).stderr


def test_a_stored_table_gives_the_errors_of_one_computed_on_the_spot():
    run("emri_flux --grid chebyshev --spin 0.45 --lmax 8 --output t.h5")
    line = f"emri_fisher {QUICK} --method exact"
    assert worst_ratio(source(line, "--flux-table", "t.h5"), source(line)) < 1e-7


# Files written by released versions. Never change these; add a folder for each new format version.
RELEASED = DATA / "format-1"
SAMPLES = [(name, v) for v in (1, 2, 3) for name in ("flux", "table", "waveform", "fisher")]


@pytest.mark.parametrize("name, version", [*SAMPLES, ("biases", 2)])
def test_a_released_result_opens_whole(name, version):
    path = DATA / f"format-{version}" / f"{name}.h5"
    assert faults_of(path) == []
    loaded = emrispin.load(path)
    assert sorted(loaded.datasets) == sorted(contents(path))
    assert_holds(
        loaded.json(modes=name == "flux"), json.loads(path.with_suffix(".json").read_text())
    )


@pytest.mark.parametrize("version", [2, 3])
def test_a_released_eccentric_or_inclined_table_still_serves(version):
    stored = DATA / f"format-{version}" / "fisher.h5"
    with h5py.File(stored) as file:
        Path("input.toml").write_text(file.attrs["input"])
    found = source("emri_fisher input.toml --flux-table", stored.with_name("table.h5"))
    assert worst_ratio(found, emrispin.load(stored).json()["sources"][0]) < 1e-3


def test_a_released_checkpoint_of_an_eccentric_table_still_resumes():
    shutil.copytree(DATA / "format-2" / "stopped.h5.checkpoint", "stopped.h5.checkpoint")
    line = "emri_flux --grid chebyshev --spin 0.5 --e-max 0.2 --r-max 12 --lmax 3"
    line += " --amplitude-lmax 2 --accuracy 1e-6 --output"
    done = run(line, "stopped.h5")
    assert "Resuming" in done.stderr and "(0 more" not in done.stderr
    run(line, "fresh.h5")
    line = "emri_fisher --secondary-mass 100 --spin 0.5 --years 0.1 --e0 0.1 --lmax 2"
    line += " --method exact --flux-table"
    assert worst_ratio(source(line, "stopped.h5"), source(line, "fresh.h5")) < 1e-4


def test_the_stored_tasks_of_an_inclined_forecast_keep_their_meaning():
    """A task whose result has changed its layout, but not its id, would be misread here."""
    shutil.copytree(DATA / "format-3" / "stopped.h5.checkpoint", "stopped.h5.checkpoint")
    line = f"emri_fisher {DATA / 'format-3' / 'stopped.toml'} --output"
    said = run(line, "stopped.h5").stderr
    assert int(re.search(r"\((\d+) more from the checkpoint", said)[1]) > 10
    resumed, fresh = (result(line, name)["sources"] for name in ("stopped.h5", "fresh.h5"))
    for ours, theirs in zip(resumed, fresh, strict=True):
        assert worst_ratio(ours, theirs) < 1e-3


def assert_holds(now, then):
    """Later releases may add keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == then


def test_a_released_table_still_serves_and_a_released_checkpoint_still_resumes():
    line = f"emri_fisher {QUICK} --flux-lmax 2 --lmax 2 --method exact"
    assert worst_ratio(source(line, "--flux-table", RELEASED / "table.h5"), source(line)) < 1e-3
    shutil.copytree(RELEASED / "stopped.h5.checkpoint", "stopped.h5.checkpoint")
    assert faults_of(next(Path("stopped.h5.checkpoint").iterdir())) == []
    done = run("emri_flux --radius 6,7 --lmax 5 --digits 100 --output stopped.h5")
    assert "Resuming" in done.stderr and "(0 more" not in done.stderr
