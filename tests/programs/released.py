"""The jobs whose results version 0.2.0 left in tests/data/release-0.2, and how it left them.

`PYTHONPATH=build/python python3 tests/programs/released.py FOLDER` records a build in a new folder.
"""

import json
import os
import sys
import tarfile
import tempfile
from pathlib import Path

import emrispin
import numpy as np
from few_calls import call
from running import ANGLES, result, run
from stopping import stop_after

FLUXES = [
    "emri_flux --spin 0.9 --radius 8 --eccentricity 0.3",
    "emri_flux --paired --spin=0.99,-0.7,0 --radius 2.5,11,30 --eccentricity 0.5,0.6,0.8 --lmax 3",
    "emri_flux --spin 0.5 --radius 7 --eccentricity 0.4 --lmax 3 --fixed frequency",
    "emri_flux --spin 0.5 --radius 7 --eccentricity 0.4 --lmax 3 --fixed frequencies",
    "emri_flux --spin 0.9 --radius 6 --eccentricity 0.5 --mode 2,2,1",
    "emri_flux --spin 0.9 --radius 6 --eccentricity 0.5 --mode 3,0,2",
    "emri_flux --spin=-0.9 --radius 12 --eccentricity 0.7 --mode 5,3,-4",
    "emri_flux --spin 0.9 --radius 6 --eccentricity 0.2 --mode 3,2,-1 --digits 30",
]

WHOLE = f"--secondary-mass 100 --spin 0.5 --years 0.1 {ANGLES}"
CUT = f"{WHOLE} --lmax 2 --flux-lmax 2"
ELLIPSE = "--e0 0.15 --phi-r0 0.8 --phi0 0.3"
SAMPLES = "--dt 1e5 --voice-tolerance 1e-12"
WAVEFORMS = [
    f"emri_waveform {WHOLE} {ELLIPSE} {SAMPLES}",
    f"emri_waveform {WHOLE} --spin=-0.6 --final-eccentricity 0.1 --lmax 3 --response tdi {SAMPLES}",
]
SERIES = "t r e phi phi_r h_plus h_cross h_I h_II tdi_A tdi_E tdi_T".split()

FORECASTS = [
    f"emri_fisher {WHOLE} {ELLIPSE} --lmax 3 --method exact --voice-tolerance 1e-9",
    f"emri_fisher {CUT} {ELLIPSE} --method stencil --voice-tolerance 1e-9 --prior chi=1",
    f"emri_fisher {CUT} {ELLIPSE} --method quadrature --response tdi --snr 30",
    f"emri_fisher {CUT} {ELLIPSE} --method quadrature --omit chi",
    f"emri_fisher {CUT} --method exact --extra-flux 1e-3,4 --prior chi=1 --omit extra_flux",
]

TABLE = "emri_flux --grid chebyshev --spin 0.5 --e-max 0.1 --r-max 9 --lmax 2 --amplitude-lmax 2"
TABLE += " --accuracy 1e-6 --radial-nodes 16 --spin-nodes 8"
ON_THE_TABLE = f"emri_fisher {CUT} --e0 0.08 --method exact --flux-table table.h5"
# By the names of their outputs. The first stops within its own table, the second between sources.
STOPPED = {
    "source.h5": f"emri_fisher {CUT} {ELLIPSE} --method exact --voice-tolerance 1e-9",
    "catalogue.h5": f"emri_fisher {CUT} --catalogue sources.csv --flux-table table.h5"
    " --primary-mass 2e5 --prior chi=1",
}

GENERATOR = {"lmax": 2, "flux_lmax": 2, "voice_tolerance": 1e-12}
CALLS = {
    "circular": [*call(), 0.7],
    "eccentric, retrograde": [*call(e0=0.15, x0=-1.0), 0.7],
    "face-off, to the plunge": call(p0=5.0, qK=1.1, phiK=0.7),
}


def generated(values):
    return emrispin.GenerateEMRIWaveform(**GENERATOR)(*values, T=0.02, dt=2e4)


def waveform(line):
    """What the program prints, with the series that it stores."""
    summary = result(line, "--output", "wave.h5", "--overwrite")["sources"][0]
    file = emrispin.load("wave.h5")
    return summary | {name: file[name].tolist() for name in SERIES if name in file.datasets}


def forecasts(line):
    """Without the matrices, which follow from the errors and one source's correlations."""
    sources = result(line)["sources"]
    dropped = {"fisher", "covariance", "values", "warnings", "columns"}
    dropped |= {name + "_bounds" for name in ("sigma", "sky_area", "orientation_area")}
    dropped |= {"correlation"} if len(sources) > 1 else set()
    return [{key: x for key, x in source.items() if key not in dropped} for source in sources]


def record(folder):
    run(TABLE, "--output", "table.h5")
    rows = [f"{e0:.3f},{50 * e0 + 3:g}" for e0 in np.linspace(0.04, 0.088, 49)]
    Path("sources.csv").write_text("\n".join(["e0,secondary_mass", "0,5", *rows, ""]))
    with tarfile.open(folder / "files.tar.xz", "x:xz") as archive:
        archive.add("table.h5")
        archive.add("sources.csv")
        for name, line in {"unfinished_table.h5": TABLE, **STOPPED}.items():
            stop_after(1 if name == "catalogue.h5" else 2, line)
            archive.add(Path("x.h5.checkpoint").rename(f"{name}.checkpoint"))
    results = {line: result(line, parse_float=str)["points"] for line in FLUXES}
    results |= {line: waveform(line) for line in WAVEFORMS}
    results |= {line: forecasts(line) for line in [*FORECASTS, ON_THE_TABLE, *STOPPED.values()]}
    results |= {name: generated(x).view(np.float64).tolist() for name, x in CALLS.items()}
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in results.items()]
    (folder / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    destination = Path(sys.argv[1]).resolve()
    destination.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        record(destination)
