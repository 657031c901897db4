"""The parts of run.py that concern the table of all eccentric orbits."""

import math
import random
import statistics
from pathlib import Path

from figures import measured, show, show_efficiencies, timed
from populations import random_sources, write_catalogue
from running import result, run, source, worst_ratio

import emrispin  # isort: skip  `running` puts it on the path.

LINE = "emri_flux --grid chebyshev --e-max 0.8"
TABLE = "projection.h5"  # The projection leaves it behind.


def whole_table():
    message = measured("scaling", ranks=2)["message"]
    found = measured(f"table {message}")
    predicted = result(LINE, "--dry-run")["core_seconds"]
    show("the whole table: one core", f"{found['work'] / 60:.0f} min", "under 600 min")
    show("  --dry-run predicted", f"{predicted / 60:.0f} min", "within a factor of 2")
    show("  its file", f"{found['file_bytes'] / 1e6:.0f} MB", "under 500 MB")
    show("  its tasks, and the longest", f"{found['tasks']:.0f}, {found['longest_task']:.1f} s")
    show("  rank 0's own work on 512 ranks", f"{found['master']:.1f} s")
    show_efficiencies(found)


def stored_table():
    if not Path(TABLE).exists():
        run(LINE, "--output", TABLE, ranks=2, timeout=None)
    return TABLE


def compare_with_own_table(spin, e0):
    line = f"--spin {spin:.3f} --e0 {e0:.2f}"
    own = source(f"emri_waveform {line} --dt 1e6", ranks=2)
    line += f" --r0 {own['r0']!r}"
    stored = source(f"emri_waveform {line} --dt 1e6 --flux-table", stored_table())
    radians = 2 * math.pi * abs(stored["cycles"] - own["cycles"])
    show(f"  a = {spin:.3f}, e0 = {e0:.2f}: a year's phase", f"{radians:.1e} rad", "under 0.01")
    line = f"emri_fisher {line} --method exact"
    stored = source(line, "--flux-table", stored_table(), ranks=2)
    difference = worst_ratio(stored, source(line, ranks=2))
    estimate = stored["budget"]["estimated"]["interpolation"]
    show("    its errors, and their estimate", f"{difference:.0e}, {estimate:.0e}", "under 0.01")


def whole_table_accuracy():
    """The default source at a random spin of each panel, against a table of its own."""
    draws = random.Random(16)
    for panel in emrispin.load(stored_table()).json()["table"]["eccentric"]:
        show(
            "spins {:.2f} to {:.2f}: rates measured, estimated".format(*panel["spin_range"]),
            f"{panel['measured_error']:.0e}, {panel['interpolation_error']:.0e}",
        )
        show("  amplitudes", f"{panel['amplitude_error']:.0e}")
        compare_with_own_table(draws.uniform(*panel["spin_range"]), draws.uniform(0.1, 0.7))


def whole_table_population():
    draws = random.Random(3)
    write_catalogue(
        "all_spins.csv",
        (
            {**drawn, "final_eccentricity": draws.uniform(0.01, 0.2)}
            for drawn in random_sources(10000, 6, (3e5, 3e6), (0.5, 2), (-0.998, 0.998))
        ),
    )
    line = f"emri_fisher --catalogue all_spins.csv --flux-table {stored_table()} --output errors.h5"
    seconds, memory, _ = timed(line, "--overwrite", ranks=2, status=None)
    show(
        "10,000 eccentric sources of all spins, two ranks",
        f"{seconds:.0f} s, {memory:.0f} MiB",
        "under 300 s, 500 MiB",
    )
    sources = emrispin.load("errors.h5").json()["sources"]
    done = [x for x in sources if x["status"] == "ok"]
    for status in ("bad_input", "inaccurate"):
        show(f"  with the status {status}", sum(x["status"] == status for x in sources))
    show("  fell back", sum(x["method"] != "quadrature" for x in done))
    parts = [x["budget"]["estimated"]["interpolation"] for x in done]
    show("  `interpolation`: median, worst", f"{statistics.median(parts):.0e}, {max(parts):.0e}")
