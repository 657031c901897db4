import os
from pathlib import Path

import pytest
from running import ENVIRONMENT, QUICK, result, run

CASES = [
    ("emri_flux --spin 1", "--spin 1 is out of range"),
    ("emri_flux --spin 0 --radius 2.9", "light ring"),
    ("emri_flux --radius nan", "finite number"),
    ("emri_flux --radius 1e999", "finite number"),
    ("emri_flux --radius 1e6", "limit"),
    ("emri_flux --radius 6 --mode 2,3", "|m| <= l"),
    ("emri_flux --radius 6 --mode 2,0", "m = 0"),
    ("emri_flux --lmax 201", "out of range"),
    ("emri_flux --lmax 2.5", "whole number"),
    ("emri_flux --lmax 5 --tolerance 1e-6", "do not go together"),
    ("emri_flux --digits 16", "out of range"),
    ("emri_flux --grid chebishev", "Did you mean chebyshev"),
    ("emri_flux --radial-nodes 9000000 --lmax 200 --modes", "memory"),
    ("emri_flux --output no/such/folder.h5", "Cannot write"),
    ("emri_flux --output .", "Cannot write"),
    ("emri_flux --wall-time 1:30", "HH:MM:SS"),
    ("emri_flux --lmax", "--lmax"),
    ("emri_flux missing.toml", "Cannot read"),
    ("emri_waveform --spin -0.5 --r0 7", "inside the ISCO"),
    ("emri_waveform --r0 5", "plunges"),
    ("emri_waveform --years 0", "out of range"),
    ("emri_waveform --theta-s 45", "out of range"),
    ("emri_waveform --primary-mass 1e9", "band"),
    ("emri_waveform --dt 1e-4 --output big.h5", "disk"),
    ("emri_waveform --redshift 1 --distance 1", "disagrees"),
    ("emri_waveform --noise scrid", "neither"),
    ("emri_fisher --spin 1", "out of range"),
    ("emri_fisher --spin NaN", "finite number"),
    ("emri_fisher --secondary-mass 1e5", "mass ratio"),
    ("emri_fisher --secondary-spin 5000", "sigma"),
    ("emri_fisher --primary-mas 1e6", "Did you mean --primary-mass"),
    ("emri_fisher --eccentricity 0.2", "Did you mean --e0"),
    ("emri_flux --x0 0.5", "Did you mean --inclination-cosine"),
    ("emri_fisher --prior spin=0.1", "Did you mean a?"),
    ("emri_fisher --fix theta_Z", "Did you mean theta_"),
    ("emri_fisher --prior chii=1", "Did you mean chi"),
    ("emri_fisher --prior chi=-1", "positive"),
    ("emri_fisher --prior chi", "NAME=NUMBER"),
    ("emri_fisher --prior chi=1 --fix chi", "leaves out"),
    ("emri_fisher --primary-mass 1e3 --secondary-mass 1 --years 20 --lmax 12", "memory"),
    ("emri_fisher --method quadrature --digits 30", "three digits"),
    ("emri_fisher --flux-table missing.h5", "no such file"),
]


@pytest.mark.parametrize(("line", "cause"), CASES)
def test_bad_input_gets_one_clear_message_and_no_work(line, cause):
    done = run(line, status=2)
    assert cause in done.stderr and done.stderr.count("\n") == 1 and not done.stdout
    assert not os.listdir()


@pytest.mark.parametrize(
    "line", ["emri_fisher --r0 2", "emri_flux --output no/x.h5", "emri_flux -x"]
)
def test_on_many_ranks_the_message_comes_once_and_nothing_hangs(line):
    assert run(line, ranks=4, status=2).stderr.count(line.split()[0] + ": ") == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "\n\nsecondary_mas = 1",
            "line 3: Unknown key 'secondary_mas'. Did you mean secondary_mass",
        ),
        ("spin = nan", "finite number"),
        ("spin = [0.1, 0.2]", "takes one value"),
        ("spin = 0.1\nSPIN = 0.2", "twice"),
        ("secondary_mass = 1,000", "ambiguous"),
        ("spin = = 1", "line 1"),
        ("[[source]]\ndigits = 20", "whole job"),
        ("[[source]]\n[[source]]\nr0 = 3", "source 2: From --r0 3"),
        (
            "[sweep]\nspin = {from=0, to=1, count=5000}\nr0 = {from=8, to=9, count=5000}",
            "limit",
        ),
    ],
)
def test_a_bad_run_file_is_refused_with_its_place(text, cause):
    Path("run.toml").write_text(text)
    assert cause in run("emri_fisher run.toml", status=2).stderr


def test_a_source_outside_the_flux_table_is_refused():
    run("emri_flux --grid chebyshev --spin 0.5 --r-max 9 --lmax 6 --output t.h5")
    line = f"emri_fisher {QUICK} --flux-table t.h5"
    for more in ["--spin 0.7", "--r0 10", "--years 2", "--flux-lmax 7", "--lmax 7"]:
        assert "outside the flux table" in run(f"{line} {more}", status=2).stderr
    assert "too few digits" in run(line, "--digits", 20, status=2).stderr
    assert "also this job's" in run(line, "--output", "t.h5", "--overwrite", status=2).stderr
    run("emri_flux --radius 6 --output list.h5")
    assert "not a Chebyshev table" in run("emri_fisher --flux-table list.h5", status=2).stderr


def test_a_noise_curve_is_neither_guessed_nor_extrapolated():
    Path("n.txt").write_text("1e-4 1e-33\n5e-3 1e-40\n")
    line = f"emri_waveform {QUICK} --noise n.txt"
    assert "Neither is guessed" in run(line, status=2).stderr
    line += " --noise-averaged yes --noise-kind"
    assert "not extrapolated" in run(line, "psd", status=2).stderr
    assert "Check the kind" in run(line, "asd", status=2).stderr
    run(line, "psd", "--f-max", 5e-3)


@pytest.mark.parametrize("line", ["1e-4,1e-3O", "le-4,1e-33", "0,0OO1;1e-33", "1e-4 1e-33x"])
def test_a_slip_in_the_first_point_of_a_curve_is_not_taken_for_a_title(line):
    Path("n.txt").write_text(f"LISA 2024\n{line}\n1e-5 1e-33\n1 1e-40\n")
    options = "--noise n.txt --noise-averaged yes --noise-kind psd --dry-run"
    assert "line 2" in run(f"emri_waveform {options}", status=2).stderr
    Path("n.txt").write_text(Path("n.txt").read_text().replace(line, ""))
    run(f"emri_waveform {options}")


def test_the_command_line_replaces_what_it_contradicts_in_a_run_file():
    Path("run.toml").write_text('grid = "paper"\nr_max = 10\nlmax = 3')
    options = "--radius 8 --tolerance 1e-6"
    assert result(f"emri_flux run.toml {options}") == result(f"emri_flux {options}")


def test_an_unknown_vector_width_is_refused():
    assert "scalar" in run("emri_flux", status=2, env={**ENVIRONMENT, "EMRI_SIMD": "x"}).stderr


@pytest.mark.parametrize("program", ["emri_flux", "emri_waveform", "emri_fisher"])
def test_help_version_and_dry_run_do_no_work(program):
    assert "--output" in run(program, "--help").stdout
    assert run(program, "--version").stdout.startswith(program + " ")
    small, large = (
        result(program, "--dry-run", "--output", "x.h5", *m) for m in ([], ["--digits", 20])
    )
    assert 0 < 100 * small["core_seconds"] < large["core_seconds"]
    assert not os.listdir()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--e0 0.3501", "--e0 0.3501 is outside the flux table, which ends at e = 0.35."),
        ("--e0 0.1 --final-gap 0.001", "--final-gap 0.001 is outside the flux table"),
    ],
)
def test_a_source_beyond_a_table_is_refused_for_what_the_user_gave(options, message, table):
    line = f"emri_fisher --spin 0.5 --lmax 2 --secondary-spin 0 {options} --flux-table"
    assert message in run(line, table, status=2).stderr


def test_a_band_that_misses_the_signal_is_named_as_the_cause():
    failure = run("emri_fisher --f-max 2e-4 --lmax 2 --flux-lmax 3", status=3).stderr
    assert "emri_fisher: --f-max 0.0002 cuts off much of the signal" in failure


def test_a_catalogue_in_the_place_of_a_run_file_is_pointed_out():
    Path("sources.csv").write_text("primary_mass,spin\n1e6,0.5\n")
    assert "needs --catalogue" in run("emri_fisher sources.csv", status=2).stderr
