"""A result that is less than it seems says so, in every program and from Python."""

import shutil
from pathlib import Path

import emrispin
import pytest
from running import ANGLES, BRIEF, DATA, result, run, source

COARSE = "emri_flux --grid chebyshev --e-max 0.2 --r-max 5 --lmax 2 --amplitude-lmax 2 --spin 0.9"
SHORT = "--secondary-mass 100 --years 0.02 --lmax 2 --dt 1e4"


def warnings_of(*line):
    return " ".join(source(*line)["warnings"])


@pytest.mark.parametrize("program", ["emri_waveform", f"emri_fisher --method exact {ANGLES}"])
def test_the_long_wavelength_response_warns_beyond_its_frequencies(program):
    line = f"{program} --secondary-mass 10 --years 0.02 --lmax 2 --flux-lmax 2 --primary-mass"
    # At a = 0.9 the last orbit radiates at about 14 mHz times (1e6 solar masses)/M.
    assert "--response tdi" in warnings_of(line, 3e5)
    assert "--response tdi" not in warnings_of(line, 5e5)
    assert "--response tdi" not in warnings_of(line, 3e5, "--response", "tdi")


def test_a_waveform_says_that_it_starts_late_and_that_its_table_is_coarse():
    run(COARSE, "--accuracy", 1e-4, "--output", "coarse.h5")
    line = f"emri_waveform {SHORT} --flux-table coarse.h5 --final-eccentricity 0.05"
    assert "late" not in warnings_of(line) and "amplitudes" not in warnings_of(line)
    assert "amplitudes" in warnings_of(line, "--accuracy", 1e-4)
    late = source(line, "--years", 0.3, "--late-start")
    assert late["t_end"] + late["late_start"] == pytest.approx(0.3 * 31558149.76, rel=1e-6)
    assert "enters its flux table" in run(line, "--years", 0.3, "--late-start").stdout


def test_a_waveform_warns_of_a_phase_that_its_fluxes_do_not_fix():
    line = "emri_waveform --secondary-mass 100 --years 0.02 --spin 0.5 --lmax 2"
    assert "final phase" in warnings_of(line, "--flux-lmax", 3)
    assert warnings_of(line) == ""


def test_python_prints_the_warnings_of_a_result(capsys):
    found = emrispin.waveform(secondary_mass=100, years=0.02, lmax=2, flux_lmax=3)
    assert f"Warning: {found.warnings}" in capsys.readouterr().err and found.warnings


def test_a_dry_run_names_a_missing_table_and_the_first_row_that_it_refuses(tmp_path):
    (tmp_path / "rows.csv").write_text("e0\n0\n0.9\n")
    line = f"emri_fisher {BRIEF} --catalogue {tmp_path}/rows.csv --flux-table typo.h5 --dry-run"
    done = run(line)
    assert "typo.h5 does not exist" in done.stderr + done.stdout and "line 3" in done.stdout
    assert result(line)["refused_other"] == 1


def test_python_returns_a_finished_waveform_whose_file_has_no_warnings():
    stored = emrispin.load(shutil.copy(DATA / "format-2" / "waveform.h5", "old.h5"))
    Path("run.toml").write_text(stored.attributes["input"])
    assert emrispin.waveform(run_file="run.toml", output="old.h5").snr == stored.snr
