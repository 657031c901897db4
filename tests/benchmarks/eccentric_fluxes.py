"""The parts of run.py that concern the fluxes of eccentric orbits, and their tables."""

import random
import resource
import time

import emrispin
from figures import show, timed
from running import result, run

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


def processor_seconds(line):
    """Of the whole program, the least of three runs."""

    def so_far():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def once():
        start = so_far()
        run(line)
        return so_far() - start

    first = once()
    return min(first, once(), once()) if first < 2 else first


def modes_that_matter(point):
    """The fewest that leave out less than the tolerance of the flux."""
    modes = sorted(point["modes"], key=lambda x: abs(x["flux_inf"] + x["flux_hor"]))
    left_out = 0.0
    while (
        left_out := left_out + abs(modes[0]["flux_inf"] + modes[0]["flux_hor"])
    ) < TOLERANCE * point["flux_inf"]:
        modes.pop(0)
    return modes


def pybhpt_seconds(orbit, modes, total):
    """A mode, from a random sample. Each gets the fastest settings that serve."""
    from pybhpt.geo import KerrGeodesic
    from pybhpt.teuk import TeukolskyMode

    geodesics = {}

    def seconds_for(ours, method):
        for samples in (2**k for k in range(3, 13)):
            if samples not in geodesics:
                geodesics[samples] = KerrGeodesic(*map(float, orbit), 1.0, samples)
            mode = TeukolskyMode(-2, ours["l"], ours["m"], 0, ours["n"], geodesics[samples])
            start = time.process_time()
            mode.solve(geodesics[samples], method=method, nsamples=samples)
            seconds = time.process_time() - start
            flux = (
                ours["flux_inf"] * (abs(mode.amplitude("Up")) / abs(complex(*ours["z_inf"]))) ** 2
            )
            if abs(flux - ours["flux_inf"]) < TOLERANCE * total / len(modes) ** 0.5:
                return seconds
        return None

    sample = random.Random(1).sample(modes, SAMPLED_MODES)
    times = [[seconds_for(x, method) for method in ("AUTO", "TEUK")] for x in sample]
    served = [min(t for t in pair if t) for pair in times if any(pair)]
    return sum(served) / len(served)


def compare(orbit, cut):
    line = "emri_flux --spin {} --radius {} --eccentricity {} ".format(*orbit) + cut
    point = result(line, "--modes")["points"][0]
    modes = modes_that_matter(point)
    theirs = pybhpt_seconds(orbit, modes, point["flux_inf"])
    return processor_seconds(line), len(point["modes"]), len(modes), theirs


def eccentric_fluxes():
    ours, computed, _, theirs = compare((0.9, 6, 0.5), "--lmax 10")
    show(
        "mode at (0.9, 6, 0.5), l <= 10: ours, pybhpt",
        f"{ours / computed * 1e6:.0f} us, {theirs * 1e3:.1f} ms",
    )
    show("  times as fast", f"{theirs * computed / ours:.0f}", "at least 500")
    for orbit in ORBITS:
        ours, computed, mattering, theirs = compare(orbit, f"--tolerance {TOLERANCE}")
        show(
            f"sum at {orbit}: {computed} modes, {mattering} matter; ours, pybhpt",
            f"{ours:.3f} s, {theirs * mattering:.0f} s",
        )
        show("  times as fast", f"{theirs * mattering / ours:.0f}", "at least 1500")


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
    errors = emrispin.load("table.h5").json()["table"]["eccentric"]
    show(
        "  error of its rates: measured, estimated",
        f"{errors['measured_error']:.0e}, {errors['interpolation_error']:.0e}",
    )
