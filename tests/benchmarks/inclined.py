"""The parts of run.py that concern inclined orbits, and the comparison with the last release."""

import math
import os
import random
import statistics
from pathlib import Path

from eccentric_fluxes import compare, processor_seconds, seconds_once, show_ratios, vector_widths
from figures import measured, show, show_efficiencies, timed
from populations import random_sources
from running import result, source, worst_ratio

SUMS = [(0.9, 6, 0.1, 0.766), (0.9, 8, 0.3, 0.5), (0.9, 6, 0.5, 0.8)]
GENERIC = "emri_fisher --e0 0.4 --x0 0.5"
SKY = "emri_flux --grid chebyshev --e-max 0.8 --x-min -1 --accuracy 3e-5 --output sky.h5"
RELEASED = Path(os.environ.get("EMRI_RELEASE", "")) / "build" / "bin"


def inclined_fluxes():
    for a, p, e, x in SUMS:
        _, computed, mattering, theirs = compare((a, p, e, x), "--tolerance 1e-8", 1e-8, widths=[])
        radii = ",".join(str(p + 0.001 * i) for i in range(10))
        line = f"emri_flux --spin {a} --radius {radii} --eccentricity {e} --inclination-cosine {x}"
        ours = {s: processor_seconds(line + " --tolerance 1e-8", s) / 10 for s in vector_widths()}
        show(
            f"sum at {(a, p, e, x)}: {computed} modes, {mattering} matter; pybhpt",
            f"{theirs * mattering:.0f} s",
        )
        show_ratios(ours, theirs * mattering, 1000)


def against_release():
    """Needs EMRI_RELEASE, a built checkout of commit 4bfbef9."""
    neighbours = ",".join(str(6.2 + 0.001 * i) for i in range(10))
    for line, target in (
        ("emri_flux --radial-nodes 2000", "at most 1.1"),
        (
            f"emri_flux --spin 0.85 --radius {neighbours} --eccentricity 0.5 --tolerance 1e-10",
            "at most 0.63",
        ),
        ("emri_flux --grid chebyshev --spin 0.9", "at most 1.1"),
        ("emri_fisher", "at most 1.1"),
        ("emri_fisher --e0 0.4", "at most 1.1"),
        ("emri_waveform --e0 0.4", "at most 1.1"),
    ):
        # The two take turns, since a shared processor's speed drifts.
        turns = [[seconds_once(x, "avx2") for x in (line, f"{RELEASED}/{line}")] for _ in range(4)]
        now, then = map(min, zip(*turns, strict=True))
        show(f"{line[:50]}: over the release", f"{now / then:.2f} ({now:.2f} s)", target)


def inclined_sources():
    """The unit is `emri_fisher --e0 0.4` of the release, or without EMRI_RELEASE of this build."""
    unit, _, _ = timed(f"{RELEASED}/" * RELEASED.is_dir() + "emri_fisher --e0 0.4", ranks=2)
    show("emri_fisher --e0 0.4, two ranks", f"{unit:.1f} s")
    coarse = "--method quadrature --accuracy 0.01 --lmax 4"
    for options, target in (("", 12), (coarse, 2)):
        seconds, memory, _ = timed(f"{GENERIC} {options}", ranks=2)
        show(
            f"--x0 0.5 {options}: over that",
            f"{seconds / unit:.1f} ({seconds:.0f} s, {memory:.0f} MiB)",
            f"at most {target}",
        )


def inclined_signals():
    s = measured("inclined")
    show("one real transform of the inclined source's length", f"{s['transform'] * 1e3:.0f} ms")
    show("  two channels, in transforms", f"{s['waveform'] / s['transform']:.1f}", "at most 25")
    for name, target in (("quadrature", ""), ("likelihood", "at least 1000")):
        show(
            f"  {name}, times as fast as exact",
            f"{s['exact'] / s[name]:.0f} ({s[name] * 1e3:.1f} ms)",
            target,
        )


def sky_table():
    """Builds the table unless the folder has it, and tries 20 sources against their own tables."""
    if not Path("sky.h5").exists():
        predicted = result(SKY, "--dry-run")["core_seconds"]
        seconds, memory, _ = timed(SKY, ranks=2)
        show(
            "the table of all orbits, two ranks",
            f"{seconds / 60:.0f} min, {memory:.0f} MiB",
            "under 120 min",
        )
        show("  --dry-run predicted, for two", f"{predicted / 120:.0f} min", "within a factor of 2")
    show("  its file", f"{Path('sky.h5').stat().st_size / 1e6:.0f} MB", "under 500 MB")
    line = f"{GENERIC} --method quadrature --accuracy 0.01 --lmax 4 --flux-table sky.h5"
    show("  a source on it, one core", f"{processor_seconds(line, 'avx2'):.1f} s", "at most 1")
    draws, errors, ratios = random.Random(23), [], []
    for drawn in random_sources(20, 23, (5e5, 3e6), (0.5, 2), (0, 1)):
        drawn.update(
            spin=1 - 10 ** (-2.7 * drawn["spin"]),
            x0=draws.uniform(-1, 1),
            e0=draws.uniform(0.05, 0.4),
        )
        line = "emri_fisher --method quadrature --lmax 2 --voice-tolerance 2e-3 --accuracy"
        options = [f"--{key.replace('_', '-')}={x}" for key, x in drawn.items() if key != "name"]
        stored = source(line, 0.01, *options, "--flux-table", "sky.h5", status=None)
        if stored["status"] != "ok":
            show("  a source is refused", stored["reason"])
            continue
        errors.append(worst_ratio(stored, source(line, 3e-3, *options, ranks=2)))
        ratios.append(
            sum(stored["budget"]["estimated"][x] for x in ("interpolation", "flux_tail"))
            / errors[-1]
        )
    show(
        "  20 sources: median and worst error",
        f"{statistics.median(errors):.1e}, {max(errors):.1e}",
        "under 0.01",
    )
    show(
        "  estimate over that: least, median",
        f"{min(ratios):.1f}, {statistics.median(ratios):.1f}",
        "1, 10",
    )


def sky_projection():
    """The table of all orbits at the default accuracy, from its one panel around a = 0.5."""
    found = measured(f"sky {measured('scaling', ranks=2)['message']} 0.5")
    low, high = found["lowest_spin"], found["highest_spin"]
    show(f"its panel of spins {low:.2f} to {high:.2f}: one core", f"{found['panel'] / 60:.0f} min")
    # Without the margins by which it overlaps its neighbours, so that it stays one panel.
    spins = f"{math.tanh(math.atanh(low) + 0.025)},{math.tanh(math.atanh(high) - 0.025)}"
    line = "emri_flux --grid chebyshev --e-max 0.8 --dry-run --x-min"
    predicted = result(line, 0, "--spin", spins)["core_seconds"]
    show("  --dry-run predicted", f"{predicted / 60:.0f} min", "within a factor of 2")
    whole = result(line, -1)["core_seconds"] * found["panel"] / predicted
    show("  the whole table, extrapolated", f"{whole / 3600:.0f} h", "under 500 h")
    show("  the same with that panel's nodes in every panel", f"{found['work'] / 3600:.0f} h")
    show("  its tasks, and the longest", f"{found['tasks']:.0f}, {found['longest_task']:.1f} s")
    show("  rank 0's own work on 512 ranks", f"{found['master']:.1f} s")
    show_efficiencies(found)
