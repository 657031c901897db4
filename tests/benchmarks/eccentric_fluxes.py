"""The parts of run.py that concern the fluxes of eccentric orbits, and their tables."""

import random
import resource
import time
from pathlib import Path

import emrispin
from figures import show, timed
from running import ENVIRONMENT, result, run

ONE_SPIN_TABLE = "emri_flux --grid chebyshev --spin 0.9 --e-max 0.5 --output table.h5"
ORBITS = [
    (0, 10, 0.1),
    (0, 10, 0.5),
    (0.9, 6, 0.3),
    (0.9, 6, 0.5),
    (0.9, 6, 0.7),
    (0.99, 2, 0.3),
    (0.9, 3.14, 0.71),
]
TOLERANCE = 1e-10
SAMPLED_MODES = 16


def vector_widths():
    """Those of this processor that the targets concern."""
    flags = Path("/proc/cpuinfo").read_text().split()
    known = [name for name, flag in (("avx2", "avx2"), ("avx512", "avx512f")) if flag in flags]
    return known or ["scalar"]


def seconds_once(line, simd):
    """The processor time of the whole program."""

    def so_far():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start = so_far()
    run(line, env={**ENVIRONMENT, "EMRI_SIMD": simd})
    return so_far() - start


def processor_seconds(line, simd):
    """For a short run, the least of three."""
    first = seconds_once(line, simd)
    return min(first, seconds_once(line, simd), seconds_once(line, simd)) if first < 2 else first


def modes_that_matter(point, tolerance):
    """The fewest that leave out less than the tolerance of the flux."""
    modes = sorted(point["modes"], key=lambda x: abs(x["flux_inf"] + x["flux_hor"]))
    left_out = 0.0
    while (
        left_out := left_out + abs(modes[0]["flux_inf"] + modes[0]["flux_hor"])
    ) < tolerance * point["flux_inf"]:
        modes.pop(0)
    return modes


def pybhpt_seconds(orbit, modes, total, tolerance):
    """A mode, from a random sample. Each gets the fastest settings that serve."""
    from pybhpt.geo import KerrGeodesic
    from pybhpt.teuk import TeukolskyMode

    geodesics = {}

    def seconds_for(ours, method):
        for samples in (2**k for k in range(3, 13)):
            if samples not in geodesics:
                geodesics[samples] = KerrGeodesic(*map(float, orbit), samples)
            mode = TeukolskyMode(-2, ours["l"], ours["m"], ours["k"], ours["n"], geodesics[samples])
            start = time.process_time()
            mode.solve(geodesics[samples], method=method, nsamples=samples)
            seconds = time.process_time() - start
            flux = (
                ours["flux_inf"] * (abs(mode.amplitude("Up")) / abs(complex(*ours["z_inf"]))) ** 2
            )
            if abs(flux - ours["flux_inf"]) < tolerance * total / len(modes) ** 0.5:
                return seconds
        return None

    sample = random.Random(1).sample(modes, SAMPLED_MODES)
    times = [[seconds_for(x, method) for method in ("AUTO", "TEUK")] for x in sample]
    served = [min(t for t in pair if t) for pair in times if any(pair)]
    return sum(served) / len(served)


def compare(orbit, cut, tolerance=TOLERANCE, widths=None):
    orbit = (*orbit, 1)[:4]
    line = "emri_flux --spin {} --radius {} --eccentricity {} --inclination-cosine {} ".format(
        *orbit
    )
    line += cut
    point = result(line, "--modes")["points"][0]
    modes = modes_that_matter(point, tolerance)
    theirs = pybhpt_seconds(orbit, modes, point["flux_inf"], tolerance)
    ours = {s: processor_seconds(line, s) for s in (vector_widths() if widths is None else widths)}
    return ours, len(point["modes"]), len(modes), theirs


def show_ratios(ours, theirs, target):
    for simd, seconds in ours.items():
        show(
            f"  with {simd}, times as fast",
            f"{theirs / seconds:.0f} ({seconds:.3f} s)",
            f"at least {target}",
        )


def eccentric_fluxes():
    show("starting the program", f"{processor_seconds('emri_flux --version', 'scalar'):.3f} s")
    ours, computed, _, theirs = compare((0.9, 6, 0.5), "--lmax 10")
    show(f"{computed} modes at (0.9, 6, 0.5), l <= 10: pybhpt", f"{theirs * computed:.0f} s")
    show_ratios(ours, theirs * computed, 500)
    for orbit in ORBITS:
        ours, computed, mattering, theirs = compare(orbit, f"--tolerance {TOLERANCE}")
        show(
            f"sum at {orbit}: {computed} modes, {mattering} matter; pybhpt",
            f"{theirs * mattering:.1f} s",
        )
        show_ratios(ours, theirs * mattering, 1500)


def eccentric_table():
    line = ONE_SPIN_TABLE + " --overwrite"
    predicted = result(line, "--dry-run")["core_seconds"]
    seconds, memory, _ = timed(line)
    show(
        "the table for one spin and e <= 0.5, one core",
        f"{seconds:.0f} s, {memory:.0f} MiB",
        "under 600 s",
    )
    show("  --dry-run predicted", f"{predicted:.0f} s", "within a factor of 2")
    (errors,) = emrispin.load("table.h5").json()["table"]["eccentric"]
    show(
        "  error of its rates: measured, estimated",
        f"{errors['measured_error']:.0e}, {errors['interpolation_error']:.0e}",
    )
    show("  error of its amplitudes", f"{errors['amplitude_error']:.0e}")
    show("  its file", f"{Path('table.h5').stat().st_size / 1e6:.0f} MB")
