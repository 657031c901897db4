"""The parts of run.py that concern model M1 of Babak et al., which is read from EMRI_PUBLIC_DATA.

They use the table of sky_table. A result that the folder already holds is not computed again.
"""

import random
from collections import Counter
from pathlib import Path

import numpy as np
from figures import show, timed
from running import PUBLIC, result, worst_ratio

STUDY = "emri_fisher --response tdi --confusion 2 --late-start"
COARSE = f"{STUDY} --accuracy 0.01 --flux-table sky.h5"
HEARD = 20


def write_rows(path, choose):
    """`choose` takes the catalogue's loud rows, and returns those to write."""
    header, *rows = (PUBLIC / "babak_m1.dat").read_text().splitlines()
    chosen = choose([row for row in rows if float(row.split()[-1]) >= HEARD])
    Path(path).write_text("\n".join([header, *chosen, ""]))


def sources_of(line, output, what):
    if not Path(output).exists():
        seconds, memory, _ = timed(line, "--output", output, ranks=2, status=None)
        show(f"{what}, two ranks", f"{seconds / 60:.1f} min, {memory:.0f} MiB")
    sources = result(line, "--output", output, status=None)["sources"]
    for (status, reason), count in Counter((x["status"], x.get("reason")) for x in sources).items():
        show(f"  {status} {reason or ''}", count)
    return sources


def show_medians(sources):
    for name in ("ln_M", "ln_mu", "a", "chi", "ln_D"):
        show(f"  median of {name}", f"{np.median([x['sigma'][name] for x in sources]):.2g}")
    show("  median of sky_area", f"{np.median([x['sky_area'] for x in sources]):.2g} sr")
    show("  the uncertainty of chi is below 1", sum(x["sigma"]["chi"] < 1 for x in sources))
    show("  they start late", sum("late_start" in x for x in sources))


def m1_study():
    line = f"{COARSE} --snr-min {HEARD} --catalogue {PUBLIC / 'babak_m1.dat'}"
    sources = sources_of(line, "m1.h5", "all of M1")
    show_medians([x for x in sources if x["status"] == "ok"])


def loud_sources():
    write_rows("loud.dat", lambda rows: rows)
    return sources_of(f"{COARSE} --catalogue loud.dat", "loud.h5", "its loud rows with no cut")


def m1_loud():
    sources = [x for x in loud_sources() if x["status"] == "ok"]
    show("  by quadrature", sum(x["method"] == "quadrature" for x in sources))
    show_medians(sources)
    ratios = [x["snr"] / float(x["columns"]["SNR_tot"]) for x in sources]
    show("  our SNR over theirs: 10%, 50%, 90%", str(np.percentile(ratios, [10, 50, 90]).round(2)))


def m1_exact():
    """Twenty loud rows that are observed whole, against the full transform on their own tables."""
    coarse = loud_sources()
    whole = [i for i, x in enumerate(coarse) if x["status"] == "ok" and "late_start" not in x]
    chosen = random.Random(25).sample(whole, 20)
    write_rows("twenty.dat", lambda rows: [rows[i] for i in chosen])
    line = f"{STUDY} --accuracy 1e-3 --method exact --catalogue twenty.dat"
    fine = sources_of(line, "twenty.h5", "twenty of them by exact at 1e-3")
    pairs = [(coarse[i], x) for i, x in zip(chosen, fine, strict=True) if x["status"] == "ok"]
    errors = np.array([worst_ratio(*pair) for pair in pairs])
    ratios = np.array([x["budget"]["total"] for x, _ in pairs]) / errors
    show("  difference: median, worst", f"{np.median(errors):.1e}, {errors.max():.1e}", "0.01")
    show(
        "  budget over that: least, median", f"{ratios.min():.1f}, {np.median(ratios):.1f}", "1, 10"
    )
