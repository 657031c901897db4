"""This build against the last release: the same results, and its files and checkpoints still serve.

EMRI_RELEASE names a checkout of that release in which `./bootstrap.sh build` has been run.
"""

import json
import os
import re
import sys
from pathlib import Path

import emrispin
import numpy as np
import pytest
from populations import random_sources, write_catalogue
from pytest import approx
from running import BUILD, ENVIRONMENT, QUICK, ROOT, contents, result, run
from stopping import OUTPUT, stop_after

pytestmark = pytest.mark.skipif("EMRI_RELEASE" not in os.environ, reason="set EMRI_RELEASE")
RELEASE = Path(os.environ.get("EMRI_RELEASE", ""))
RELEASED = {
    **ENVIRONMENT,
    "PATH": f"{RELEASE}/build/bin{os.pathsep}{ENVIRONMENT['PATH']}",
    "PYTHONPATH": f"{RELEASE}/build/python",
}
# These tell of a calculation's own errors, which follow its rounding. They need only be there.
ESTIMATES = {
    "error",
    "orbit_error",
    "tail",
    "radii",
    "interpolation_error",
    "phase_error",
    "budget",
}
MATRICES = {"fisher", "covariance", "correlation"}


def subjects_of(warnings):
    """The parameters and the kinds of trouble that they name. That of a large chi is no more."""
    words = r"ln_\w+|(?:theta|phi)_[SK]|phi0|r0|\ba\b(?=,| is)|pole|budget|fell back|mass ratio"
    return set(re.findall(words, " ".join(warnings)))


def assert_same(now, then, tolerance, where=""):
    """Later releases may add keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{where}/{key}"
            if key in MATRICES:  # An entry may be zero but for rounding.
                ours, theirs = (np.array(x, dtype=float) for x in (now[key], value))
                scale = np.sqrt(np.outer(*[theirs.diagonal()] * 2))
                assert np.max(abs(ours - theirs) / scale) <= tolerance, f"{where}/{key}"
            elif key == "uncovered":  # New keys may be among them.
                assert set(value) <= set(now[key]), f"{where}/{key}"
            elif key == "warnings" and tolerance > 0:  # A new run may warn in other words.
                assert subjects_of(value) <= subjects_of(now[key]), f"{where}/{key}"
            elif key not in ESTIMATES:
                assert_same(now[key], value, tolerance, f"{where}/{key}")
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_same(*pair, tolerance, where)
    elif isinstance(then, float):
        assert now == approx(then, rel=tolerance, abs=0), where
    else:
        assert now == then, where


@pytest.fixture(autouse=True)
def examples(in_scratch_folder):
    Path("templates").symlink_to(RELEASE / "job-templates")
    write_catalogue("sources.csv", random_sources(40, 3, (3e5, 3e6), (0.2, 0.5), (0.7, 0.7)))


@pytest.mark.parametrize(
    ("line", "tolerance"),
    [
        ("emri_flux --spin 0.9 --radius 6,10", 1e-11),
        ("emri_flux --spin=-0.5 --radius 9 --lmax 4 --digits 40 --certify", 1e-15),
        ("emri_flux templates/flux_table.toml --spin 0.9", 1e-10),
        ("emri_waveform templates/source.toml", 1e-9),
        (f"emri_waveform {QUICK} --response tdi", 1e-9),
        ("emri_fisher templates/source.toml", 1e-6),
        ("emri_fisher templates/paper_tables.toml", 1e-6),
        ("emri_fisher --secondary-mass 100 --spin 0.7 --prior chi=1 --method exact", 1e-6),
        ("emri_fisher --catalogue sources.csv --response tdi", 1e-6),
    ],
)
def test_a_command_gives_the_same_result_and_its_old_file_opens(line, tolerance):
    then = result(line, "--output", "then.h5", env=RELEASED)
    loaded = emrispin.load("then.h5")
    assert sorted(loaded.datasets) == sorted(contents("then.h5"))
    assert_same(loaded.json(), then, 0)
    assert_same(result(line), then, tolerance)


@pytest.mark.parametrize(
    "line",
    [
        "emri_flux --spin 0.9 --radius 4,6,8 --lmax 10 --digits 60",
        "emri_flux --grid chebyshev --spin 0.1,0.8",
        "emri_fisher --catalogue sources.csv --method exact",
        f"emri_waveform {QUICK} --years 0.01 --digits 30",
    ],
)
def test_a_job_that_the_release_began_is_finished(line):
    stop_after(3, line, env=RELEASED)
    done = run(f"{line} {OUTPUT} --json")
    assert int(re.search(r"\((\d+) more from the checkpoint", done.stderr)[1]) > 0
    assert_same(json.loads(done.stdout), result(line, env=RELEASED), 1e-6)


def test_the_python_calls_give_the_same_numbers():
    script = """
import json, emrispin
fluxes = emrispin.flux(spin=[[0], [0.9]], radius=[7, 12])
wave = emrispin.waveform(years=0.01, dt=50)
errors = emrispin.fisher(spin=0.5, years=0.5, method="quadrature")
likelihood = emrispin.Likelihood(spin=0.5, years=0.5)
moved = likelihood.truth * (1 + 1e-7)
numbers = [abs(wave.h_plus).sum(), errors.sigma["ln_M"], likelihood(moved), *fluxes.dflux_inf.flat]
print(json.dumps([list(likelihood.parameters), list(map(float, numbers))]))
"""
    now, then = (run(sys.executable, "-c", script, env=x).stdout for x in (ENVIRONMENT, RELEASED))
    assert_same(json.loads(now), json.loads(then), 1e-6)


@pytest.mark.parametrize("headers", [RELEASE, ROOT], ids=["as it was built", "compiled again"])
def test_the_consumer_prints_the_same(headers):
    main = RELEASE / "tests/install/consumer/main.cpp"
    run("c++ -std=c++17 -o consumer", main, f"-I{headers}/lib", f"-L{BUILD}/lib", "-lemrispin")
    now, then = (
        run("./consumer", env={**ENVIRONMENT, "LD_LIBRARY_PATH": f"{build}/lib"}).stdout
        for build in (BUILD, RELEASE / "build")
    )
    assert now == then and "SNR" in now
