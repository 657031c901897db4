"""Prints every figure of docs/performance.md, each beside its baseline from the same run.

    python3 tests/benchmarks/run.py [PART ...]

The parts are listed at the end of this file. Without names the usual ones run. Of the long ones,
those on whole tables take about an hour each, and share a table if they run together or in the
folder EMRI_BENCHMARK_FOLDER. The parts on fluxes need pybhpt. Run it on an idle machine, after
./bootstrap.sh test.
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "programs"))

from running import ENVIRONMENT, TEMPLATES, command, run  # isort: skip
import eccentric
import inclined
import m1_study
from eccentric_fluxes import eccentric_fluxes, eccentric_table, processor_seconds, vector_widths
from figures import measured, show, show_efficiencies, timed
from generator import generator
from populations import random_sources, write_catalogue
from whole_table import whole_table, whole_table_accuracy, whole_table_population


def pybhpt_seconds(radii):
    """A mode, with whichever method and sample count is fastest and still gives the fluxes."""
    from pybhpt.geo import KerrGeodesic
    from pybhpt.teuk import TeukolskyMode

    def sweep(method, samples, modes):
        start, total = time.process_time(), 0
        for r in radii:
            orbit = KerrGeodesic(0.9, r, 0.0, 1.0, samples)
            for l, m in modes:
                mode = TeukolskyMode(-2, l, m, 0, 0, orbit)
                mode.solve(orbit, method=method, nsamples=samples)
                total += abs(mode.amplitude("Up")) ** 2
        return (time.process_time() - start) / (len(radii) * len(modes)), total

    modes = [(l, m) for l in range(2, 21) for m in range(1, l + 1)]
    trials = {
        (how, n): sweep(how, n, modes[::26])
        for how in ("AUTO", "HBL", "TEUK", "GSN")
        for n in (2, 4)
    }
    right = [
        key for key, (_, total) in trials.items() if abs(total / trials["AUTO", 4][1] - 1) < 1e-9
    ]
    return sweep(*min(right, key=trials.get), modes)[0]


def kernels():
    f, a, s = measured("fluxes"), measured("arithmetic"), measured("signals")
    grid, fft = f["mode_grid"], s["transform"]
    four, sample = pybhpt_seconds([2.32089, 4, 7, 14]), pybhpt_seconds([2.8, 4.3, 8.9])
    show(
        "mode at four radii: ours, pybhpt",
        f"{f['mode_four_radii'] * 1e6:.1f} us, {four * 1e3:.1f} ms",
    )
    show("  times as fast", f"{four / f['mode_four_radii']:.0f}", "at least 100")
    show("mode on the paper's grid: ours, pybhpt", f"{grid * 1e6:.1f} us, {sample * 1e3:.1f} ms")
    show("  times as fast", f"{sample / grid:.0f}", "at least 300")
    for simd in vector_widths():
        whole = processor_seconds("emri_flux --radial-nodes 2000", simd) / (2000 * 209)
        show(
            f"  through the whole program, with {simd}",
            f"{sample / whole:.0f} ({whole * 1e6:.1f} us)",
            "at least 500",
        )
    for width, target in (("avx512", 4), ("avx2", 2.5)):
        if "mode_grid_" + width in f:
            ratio = f["mode_grid_scalar"] / f["mode_grid_" + width]
            show(f"  {width} over scalar", f"{ratio:.1f}", f"at least {target}")
    show("  share of peak FMA throughput", f"{a['flops_per_mode'] / grid / a['peak_flops']:.0%}")
    show("one real transform of the default source's length", f"{fft * 1e3:.0f} ms")
    show("  two channels, in transforms", f"{s['waveform'] / fft:.2f}", "at most 2")
    cold, memory, _ = timed("emri_fisher")
    for name, seconds, target in (
        ("exact", s["exact"], 2.5),
        ("stencil", s["stencil"], 8),
        ("cold", cold, 15),
    ):
        show(
            f"  {name}, in 22 transforms",
            f"{seconds / 22 / fft:.2f} ({seconds:.1f} s)",
            f"at most {target}",
        )
    show("  peak memory of the cold run", f"{memory:.0f} MiB")
    ratio = s["exact"] / s["quadrature"]
    show(
        "quadrature, times as fast as exact",
        f"{ratio:.0f} ({s['quadrature'] * 1e3:.1f} ms)",
        "at least 500",
    )
    show("mode in double", f"{grid * 1e3:.4f} ms")
    for digits in (32, 64, 100, 200):
        show(f"mode at {digits} digits", f"{a[f'mode_{digits}_digits'] * 1e3:.0f} ms")
    bare = a["multiplications_100_digits"] * a["multiplication_100_digits"]
    show(
        "  at 100 digits, over its bare multiplications",
        f"{a['mode_100_digits'] / bare:.1f}",
        "at most 2",
    )
    show("certified mode at 40 digits", f"{a['certified_40_digits'] * 1e3:.0f} ms")


def tables():
    seconds, memory, _ = timed("emri_fisher", TEMPLATES / "paper_tables.toml", ranks=2)
    show(
        "the paper's four tables from nothing, two ranks",
        f"{seconds:.0f} s, {memory:.0f} MiB",
        "under 60 s",
    )


def growth():
    for count in (400, 4000):
        write_catalogue(
            f"{count}.csv", random_sources(count, 1, (3e5, 1e6), (0.8, 1.2), (0.85, 0.9))
        )
    run("emri_flux --grid chebyshev --spin 0.85,0.9 --r-max 30 --lmax 12 --output narrow.h5")
    fisher = "emri_fisher --flux-table narrow.h5"
    for what, line, sizes in (
        ("radii", "emri_flux --radial-nodes", (400, 4000)),
        ("samples", f"{fisher} --method exact --years", (0.4, 4)),
        ("sources", f"{fisher} --catalogue", ("400.csv", "4000.csv")),
    ):
        (t1, m1, _), (t2, m2, _) = (timed(line, size) for size in sizes)
        show(
            f"ten times the {what}: time, memory",
            f"x{t2 / t1:.1f}, x{m2 / m1:.1f}",
            "about 10 at most",
        )
    seconds, memory, _ = timed(f"{fisher} --years 4 --primary-mass 3e5")
    show("four years sampled every 5 s", f"{seconds:.0f} s, {memory:.0f} MiB", "under 24 GiB")


def side_by_side(line):
    """Seconds for each of two separate processes that share nothing but the machine."""
    with ThreadPoolExecutor() as pool:
        return sum(job[0] for job in pool.map(lambda name: timed(line, name), ["a.h5", "b.h5"])) / 2


def speedup():
    line = "emri_flux --radial-nodes 24 --digits 32 --checkpoint-interval 1 --overwrite --output"
    runs = [timed(line, "x.h5", ranks=n) for n in (1, 2)]
    separate = side_by_side(line)
    runs += [timed(line, "x.h5", ranks=n) for n in (2, 1)]  # so that a drift in speed cancels
    one, two = runs[0][0] + runs[3][0], runs[1][0] + runs[2][0]
    show("two ranks over one", f"{one / two:.2f} ({one / 2:.0f} s)", "at least 1.8")
    show("  the machine's limit: two separate processes", f"{one / separate:.2f}")
    show("  time that the two spend in tasks", re.findall(r"(\S+) busy", runs[1][2])[0])
    show(
        "  checkpoints, one a second",
        re.findall(r"checkpoints took (\S+);", runs[1][2])[0],
        "under 2%",
    )


def ranks():
    projection = measured("scaling", ranks=2)
    show(
        "the paper's grid at 100 digits, one core", f"{projection['grid_100_digits'] / 60:.0f} min"
    )
    show("  the master's time for a message", f"{projection['message'] * 1e6:.0f} us")
    show_efficiencies(projection)


def population():
    line = "emri_fisher --flux-table all.h5 --checkpoint-interval 10 --catalogue"
    for count in (1, 10_000, 100_000):
        write_catalogue(f"{count}.csv", random_sources(count, 4, (1e5, 3e6), (0.5, 4)))
    seconds, memory, _ = timed(line, "1.csv", ranks=2)
    show("the flux table over all spins, two ranks", f"{seconds:.0f} s, {memory:.0f} MiB")
    seconds, memory, _ = timed(line, "10000.csv", "--output", "small.h5", ranks=2, status=None)
    show("10,000 sources, two ranks", f"{seconds:.0f} s, {memory:.0f} MiB")
    arguments = ["100000.csv", "--output", "large.h5"]
    job = subprocess.Popen(
        command(line, *arguments, ranks=2), env=ENVIRONMENT, stderr=subprocess.DEVNULL
    )
    time.sleep(2 * seconds)
    os.kill(
        int(Path(f"/proc/{job.pid}/task/{job.pid}/children").read_text().split()[0]), signal.SIGKILL
    )
    job.wait()
    rest, memory, summary = timed(line, *arguments, ranks=2, status=None)
    show(
        "100,000 sources, killed once and resumed", f"{2 * seconds + rest:.0f} s, {memory:.0f} MiB"
    )
    print("\n".join(row for row in summary.splitlines() if re.search("Resuming|busy|failed", row)))


if __name__ == "__main__":
    usual = (
        kernels,
        eccentric_fluxes,
        eccentric_table,
        eccentric.eccentric_signals,
        generator,
        tables,
        growth,
        speedup,
        ranks,
        inclined.inclined_fluxes,
        inclined.inclined_sources,
        inclined.inclined_signals,
    )
    long = (
        population,
        eccentric.eccentric_population,
        whole_table,
        whole_table_accuracy,
        whole_table_population,
        inclined.against_release,
        inclined.sky_table,
        inclined.sky_projection,
        m1_study.m1_study,
        m1_study.m1_loud,
        m1_study.m1_exact,
    )
    parts = {p.__name__: p for p in (*usual, *long)}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(os.environ.get("EMRI_BENCHMARK_FOLDER", folder))
        for name in sys.argv[1:] or list(parts)[: len(usual)]:
            parts[name]()
