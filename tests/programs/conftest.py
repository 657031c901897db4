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


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """The sources of a catalogue, through one small table of fluxes."""
    import emrispin  # `running` puts it on the path.

    path = tmp_path_factory.mktemp("table") / "t.h5"
    running.run("emri_flux --grid chebyshev --spin -0.8,0.8 --lmax 2 --r-max 30 --output", path)

    def sources(catalogue, **options):
        options = {"catalogue": catalogue, "flux_table": path, "lmax": 2, **options}
        return emrispin.fisher(**options).json()["sources"]

    return sources
