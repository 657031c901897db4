"""Measuring and printing, for all parts of run.py."""

import re
import time

from running import run


def measured(part, ranks=None):
    lines = run(f"emri_benchmark {part}", ranks=ranks, timeout=None).stdout.splitlines()
    return {name: float(value) for name, value in map(str.split, lines)}


def timed(line, *more, ranks=None, status=0):
    """Seconds on the clock, the peak memory in MiB, and the summary line."""
    start = time.perf_counter()
    summary = run(line, *more, ranks=ranks, status=status, timeout=None).stderr
    amount, unit = re.findall(r"(\S+) (.iB) on any rank", summary)[-1]
    return time.perf_counter() - start, float(amount) * (1024 if unit == "GiB" else 1), summary


def show(what, value, target=""):
    print(f"{what:<66} {value:>22}   {target}", flush=True)


def show_efficiencies(projection):
    for name, value in projection.items():
        if name.startswith("efficiency_"):
            show(
                f"  projected efficiency on {name[11:]} ranks",
                f"{value:.0%}",
                "at least 90%" * (name[11:] == "512"),
            )
