"""The parts of run.py that concern model M1 of Babak et al., which is read from EMRI_PUBLIC_DATA.

All but m1_exact use the table of sky_table. A result that the folder already holds is not computed
again.
"""

from collections import Counter
from pathlib import Path

import numpy as np
from figures import show, timed
from running import PUBLIC, result, worst_ratio

STUDY = "emri_fisher --response tdi --confusion 2 --late-start"
COARSE = f"{STUDY} --accuracy 0.01"
STORED = f"{COARSE} --flux-table sky.h5"
CATALOGUE = PUBLIC / "babak_m1.dat"
HEARD = 20


def write_rows(path, places):
    header, *rows = CATALOGUE.read_text().splitlines()
    Path(path).write_text("\n".join([header, *(rows[i] for i in places), ""]))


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
    sources = sources_of(
        f"{STORED} --snr-min {HEARD} --catalogue {CATALOGUE}", "m1.h5", "all of M1"
    )
    show_medians([x for x in sources if x["status"] == "ok"])


def loud_rows():
    """Those that the catalogue calls loud, with the shortest signal first."""
    rows = np.genfromtxt(CATALOGUE, names=True)
    return [i for i in np.argsort(rows["tPlunge"], kind="stable") if rows["SNR_tot"][i] >= HEARD]


def m1_loud():
    """With no cut on our own SNR."""
    write_rows("loud.dat", loud_rows())
    loud = sources_of(f"{STORED} --catalogue loud.dat", "loud.h5", "the loud rows of M1")
    sources = [x for x in loud if x["status"] == "ok"]
    show(f"  of {len(loud)} loud rows, these have a result", len(sources), "at least 97%")
    show("  by quadrature", sum(x["method"] == "quadrature" for x in sources))
    ratios = [x["snr"] / float(x["columns"]["SNR_tot"]) for x in sources]
    show("  our SNR over theirs: 10%, 50%, 90%", str(np.percentile(ratios, [10, 50, 90]).round(2)))
    show_medians([x for x in sources if x["snr"] >= HEARD])


def m1_exact():
    """The twenty shortest loud rows that quadrature serves, against the full transform."""
    shortest = loud_rows()[:26]
    write_rows("shortest.dat", shortest)
    coarse = sources_of(f"{COARSE} --catalogue shortest.dat", "shortest.h5", "the shortest rows")
    loud = dict(zip(shortest, coarse, strict=True))
    chosen = [i for i, x in loud.items() if x.get("method") == "quadrature"][:20]
    write_rows("twenty.dat", chosen)
    line = f"{STUDY} --accuracy 1e-3 --method exact --catalogue twenty.dat"
    fine = sources_of(line, "twenty.h5", "twenty of them by exact at 1e-3")
    pairs = [(loud[i], x) for i, x in zip(chosen, fine, strict=True) if x["status"] == "ok"]
    show("  sources compared", len(pairs), "20")
    errors = np.array([worst_ratio(*pair) for pair in pairs])
    ratios = np.array([x["budget"]["total"] for x, _ in pairs]) / errors
    show("  difference: median, worst", f"{np.median(errors):.1e}, {errors.max():.1e}", "0.01")
    show(
        "  budget over that: least, median", f"{ratios.min():.1f}, {np.median(ratios):.1f}", "1, 10"
    )
