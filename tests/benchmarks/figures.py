"""Measuring and printing, for all parts of run.py."""

import re
import time

from running import run


def measured(part, ranks=None):
    lines = run("emri_benchmark", part, ranks=ranks).stdout.splitlines()
    return {name: float(value) for name, value in map(str.split, lines)}


def timed(line, *more, ranks=None, status=0):
    """Seconds on the clock, the peak memory in MiB, and the summary line."""
    start = time.perf_counter()
    summary = run(line, *more, ranks=ranks, status=status, timeout=None).stderr
    amount, unit = re.findall(r"(\S+) (.iB) on any rank", summary)[-1]
    return time.perf_counter() - start, float(amount) * (1024 if unit == "GiB" else 1), summary


def show(what, value, target=""):
    print(f"{what:<66} {value:>22}   {target}", flush=True)
