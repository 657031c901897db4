"""The parts of run.py that concern eccentric sources."""

import random
from pathlib import Path

from eccentric_fluxes import ONE_SPIN_TABLE
from figures import measured, show, timed
from populations import random_sources, write_catalogue
from running import result, run, worst_ratio


def eccentric_signals():
    circular, _, _ = timed("emri_fisher", ranks=2)
    seconds, memory, _ = timed("emri_fisher --e0 0.4", ranks=2)
    show(
        "emri_fisher --e0 0.4 from nothing, two ranks",
        f"{seconds:.0f} s, {memory:.0f} MiB",
        "under 2 GiB",
    )
    show("  over the circular default", f"{seconds / circular:.1f}", "at most 10")
    s = measured("eccentric")
    show("one real transform of its length", f"{s['transform'] * 1e3:.0f} ms")
    show("  two channels, in transforms", f"{s['waveform'] / s['transform']:.1f}", "at most 6")
    show(
        "  exact, in 26 transforms",
        f"{s['exact'] / 26 / s['transform']:.1f} ({s['exact']:.1f} s)",
        "at most 4",
    )
    for name, target in (("quadrature", 500), ("likelihood", 2000)):
        show(
            f"{name}, times as fast as exact",
            f"{s['exact'] / s[name]:.0f} ({s[name] * 1e3:.1f} ms)",
            f"at least {target}",
        )


def eccentric_population():
    if not Path("table.h5").exists():
        run(ONE_SPIN_TABLE)
    draws = random.Random(2)
    sources = [
        {**source, "e0": draws.uniform(0.01, 0.5)}
        for source in random_sources(10000, 5, (3e5, 3e6), (0.5, 2), (0.891, 0.909))
    ]
    line = "emri_fisher --flux-table table.h5 --catalogue"
    for count in (100, 1000, 10000):
        write_catalogue(f"{count}.csv", sources[:count])
    few, many = (timed(line, f"{count}.csv", ranks=2) for count in (1000, 10000))
    show(
        "10,000 eccentric sources, two ranks", f"{many[0]:.0f} s, {many[1]:.0f} MiB", "under 300 s"
    )
    show("  over 1,000: time, memory", f"{many[0] / few[0]:.1f}, {many[1] / few[1]:.1f}", "10, 1")
    both = (
        result(line, "100.csv", "--method", m, ranks=2)["sources"] for m in ("quadrature", "exact")
    )
    pairs = [(q, x) for q, x in zip(*both, strict=True) if q["method"] == "quadrature"]
    own = [
        q["budget"]["estimated"]["quadrature"] + q["budget"]["estimated"]["voices"]
        for q, _ in pairs
    ]
    differences = [worst_ratio(q, x) for q, x in pairs]
    show(
        f"  {len(pairs)} of 100 by quadrature: worst difference from exact",
        f"{max(differences):.0e}",
    )
    worst = max(
        difference / estimate for difference, estimate in zip(differences, own, strict=True)
    )
    show("  worst difference over its own estimate", f"{worst:.2f}", "at most 1")
