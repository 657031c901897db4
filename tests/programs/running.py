"""Running the programs as a user does."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EMRI_BUILD", ROOT / "build"))
DATA = ROOT / "tests" / "data"
PUBLIC = Path(os.environ.get("EMRI_PUBLIC_DATA", ROOT.parent / "shared/reference/public"))
TEMPLATES = ROOT / "job-templates"
LONG = bool(os.environ.get("EMRI_LONG"))
ENVIRONMENT = {
    **os.environ,
    "PATH": os.pathsep.join(
        [str(BUILD / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]]
    ),
    "PYTHONPATH": str(BUILD / "python"),
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",  # the same for Open MPI 5
    "PRTE_MCA_if_include": "lo",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    # One machine needs no network.
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}
sys.path[:0] = [str(BUILD / "python"), str(ROOT / "data-schemas")]

# A source that takes a fraction of a second, with no special angle.
ANGLES = "--theta-s 1.1 --phi-s 0.7 --theta-k 2 --phi-k 2.9"
QUICK = f"--secondary-mass 100 --spin 0.5 --years 0.1 --lmax 3 --flux-lmax 6 {ANGLES}"
# One that takes a second or two if it is eccentric. The fixture `table` covers it.
BRIEF = f"--secondary-mass 100 --spin 0.5 --years 0.1 --lmax 2 --flux-lmax 3 {ANGLES}"
NO_ANGLES = "theta_S,phi_S,theta_K,phi_K"

long_only = pytest.mark.skipif(not LONG, reason="a long check: set EMRI_LONG=1")


def command(line, *more, ranks=None):
    """`line` is split at spaces; each of `more` is one argument."""
    # A sanitizer that is preloaded for Python would stop at Open MPI's own faults in mpirun.
    mpirun = ["env", "-u", "LD_PRELOAD", os.environ.get("EMRI_MPIRUN", "mpirun")]
    launcher = [*mpirun, "-n", str(ranks)] if ranks else []
    return [*launcher, *line.split(), *map(str, more)]


def run(line, *more, ranks=None, status=0, **options):
    options = {"env": ENVIRONMENT, "timeout": 7200 if LONG else 900, **options}
    done = subprocess.run(
        command(line, *more, ranks=ranks), capture_output=True, text=True, **options
    )
    assert status is None or done.returncode == status, done.stderr
    return done


def result(line, *more, parse_float=float, **options):
    return json.loads(run(line, *more, "--json", **options).stdout, parse_float=parse_float)


def source(line, *more, **options):
    return result(line, *more, **options)["sources"][0]


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def public_rows(name):
    if not (PUBLIC / name).exists():
        pytest.skip(f"{name} is other people's data: name its folder in EMRI_PUBLIC_DATA")
    return rows(PUBLIC / name)


def contents(path):
    """Every dataset of a file, bit for bit."""
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        arrays = {n: file[n][()] for n in names if isinstance(file[n], h5py.Dataset)}
    return {n: a.tolist() if a.dtype == object else a.tobytes() for n, a in arrays.items()}


def worst_ratio(first, second):
    """The largest relative difference of two results' errors."""
    return max(abs(first["sigma"][name] / x - 1) for name, x in second["sigma"].items() if x)
