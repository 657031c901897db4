import fcntl
import os

import pytest
import running


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """A small table of eccentric orbits, which the first worker to ask makes for all."""
    base = tmp_path_factory.getbasetemp()
    path = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "eccentric.h5"
    with open(path.with_suffix(".turn"), "w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        running.run(
            "emri_flux --grid chebyshev --spin 0.5 --e-max 0.35 --r-max 20 --lmax 3"
            " --amplitude-lmax 2 --output",
            path,
        )
    return path
