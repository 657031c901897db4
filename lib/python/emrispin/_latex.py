"""Symbols for the parameters, and errors as a LaTeX table."""

from typing import Any

import numpy as np

from . import _core

_PARAMETERS = _core.parameter_symbols()

SYMBOLS = {
    **{name: symbol for name, (symbol, _) in _PARAMETERS.items()},
    "t_end": r"t_\mathrm{end}",
    "r0_offset": r"\hat{r}_0",
    "sky_area": r"\Delta\Omega_S",
    "orientation_area": r"\Delta\Omega_K",
    "snr": r"\mathrm{SNR}",
}

UNITS = {
    **{name: unit for name, (_, unit) in _PARAMETERS.items() if unit},
    "r0_offset": "M",
    "t_end": "s",
    **dict.fromkeys(["sky_area", "orientation_area"], "sr"),
}

_ESCAPES = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: "{" + c + "}" for c in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
}


def heading(name: str, symbol: str = "{}") -> str:
    """A quantity's symbol, set into `symbol`, with its unit."""
    unit = f" [{UNITS[name]}]" if name in UNITS else ""
    return "$" + symbol.replace("{}", SYMBOLS[name]) + "$" + unit


def error_heading(name: str) -> str:
    return heading(name, "{}" if name == "snr" or name.endswith("_area") else r"\sigma_{{}}")


def _number(value: float) -> str:
    if not np.isfinite(value):
        return "--"
    mantissa, exponent = f"{value:.2e}".split("e")
    if -2 <= int(exponent) <= 2:
        return f"{value:.{2 - int(exponent)}f}"
    return rf"${mantissa}\times10^{{{int(exponent)}}}$"


def _caveat(budgets: Any, width: int) -> list[str]:
    """A last line, if the budget of some row does not leave it all three digits."""
    rows = np.flatnonzero(np.atleast_1d(budgets) > 1e-3)
    if len(rows) == 0:
        return []
    percent = np.ceil(1000 * np.nanmax(budgets)) / 10
    which = f"row {rows[0] + 1}" if len(rows) == 1 else f"{len(rows)} rows"
    note = rf"The errors in {which} may be off by up to {percent:g}\%."
    return [rf"\multicolumn{{{width}}}{{l}}{{{note}}} \\"]


def error_table(names: list[str], columns: dict[str, Any], budgets: Any = 0) -> str:
    """One row for each of `names`, which stay text whatever they hold."""
    values = [np.atleast_1d(column) for column in columns.values()]
    lines = [
        r"\begin{tabular}{l" + "c" * len(columns) + "}",
        r"\hline",
        " & ".join(["Source", *map(error_heading, columns)]) + r" \\",
        r"\hline",
    ]
    for i, name in enumerate(names):
        cells = ["".join(_ESCAPES.get(c, c) for c in name), *(_number(v[i]) for v in values)]
        lines.append(" & ".join(cells) + r" \\")
    lines += [r"\hline", *_caveat(budgets, len(columns) + 1)]
    return "\n".join([*lines, r"\end{tabular}", ""])
