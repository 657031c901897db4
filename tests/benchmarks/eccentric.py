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
        for source in random_sources(1000, 5, (3e5, 3e6), (0.5, 2), (0.885, 0.915))
    ]
    for count in (40, 1000):
        write_catalogue(f"{count}.csv", sources[:count])
    line = "emri_fisher --flux-table table.h5 --catalogue"
    seconds, memory, _ = timed(line, "1000.csv", ranks=2, status=None)
    show("1,000 eccentric sources, two ranks", f"{seconds:.0f} s, {memory:.0f} MiB", "under 30 s")
    both = (
        result(line, "40.csv", "--method", m, ranks=2, status=None)["sources"]
        for m in ("quadrature", "exact")
    )
    pairs = [(q, x) for q, x in zip(*both, strict=True) if q.get("method") == "quadrature"]
    ratios = [worst_ratio(q, x) / q["budget"]["estimated"]["quadrature"] for q, x in pairs]
    show(
        f"  {len(pairs)} of 40 by quadrature: worst difference from exact",
        f"{max(worst_ratio(q, x) for q, x in pairs):.0e}",
    )
    show("  worst difference over its own estimate", f"{max(ratios):.2f}", "at most 1")
