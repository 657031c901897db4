"""Symbols for the parameters, and errors as a LaTeX table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from . import _core, _rows

if TYPE_CHECKING:
    from ._results import FisherResult

_LAST_DIGIT = 1e-3  # of the three that a table gives
_OF_BUDGET = "see the budget"  # the warning that the dagger stands for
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


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(c, c if c.isprintable() else " ") for c in text)


def _caveats(result: "FisherResult", rows: Sequence[int]) -> tuple[list[str], list[str]]:
    """The marks of each row, and the notes that explain them."""
    budgets = result["sources/budget"].sum(axis=1)
    numbers: dict[str, int] = {}
    marks = []
    for row in rows:
        texts = [x for x in result["sources/warnings"][row].splitlines() if _OF_BUDGET not in x]
        if result["sources/status"][row] != "ok":
            texts = [f"No result. {result['sources/message'][row]}"]
        signs = [r"\dagger"] * bool(budgets[row] > _LAST_DIGIT)
        signs += [str(numbers.setdefault(text, len(numbers) + 1)) for text in texts]
        marks.append(f"$^{{({','.join(signs)})}}$" if signs else "")
    notes = [f"({number}) {_escaped(text)}" for text, number in numbers.items()]
    if np.any(budgets[rows] > _LAST_DIGIT):
        percent = np.ceil(1000 * np.nanmax(budgets[rows])) / 10
        notes.insert(0, rf"($\dagger$) These uncertainties may be off by up to {percent:g}\%.")
    return marks, notes


def error_table(result: "FisherResult", rows: Sequence[int]) -> str:
    """The errors of `result`, which are those of these rows of its file. Text stays text."""
    names = _rows.numbered(_rows.names(result))
    marks, notes = _caveats(result, rows)
    columns = {"Source": [_escaped(names[i]) + mark for i, mark in zip(rows, marks, strict=True)]}
    for key, cells in _rows.swept(result).items():
        columns[_escaped(key)] = [_escaped(cell) for cell in np.take(_rows.short(cells), rows)]
    alignment = "l" * len(columns)
    columns[error_heading("snr")] = [_number(x) for x in np.atleast_1d(result.snr)]
    if np.isfinite(result.scaled_to_snr).any():
        columns["Scaled to SNR"] = [_number(x) for x in np.atleast_1d(result.scaled_to_snr)]
    areas = {"sky_area": result.sky_area, "orientation_area": result.orientation_area}
    for name, values in (result.sigma | areas).items():
        columns[error_heading(name)] = [_number(x) for x in np.atleast_1d(values)]
    lines = [
        r"\begin{tabular}{" + alignment.ljust(len(columns), "c") + "}",
        r"\hline",
        " & ".join(columns) + r" \\",
        r"\hline",
        *(" & ".join(cells) + r" \\" for cells in zip(*columns.values(), strict=True)),
        r"\hline",
        *(rf"\multicolumn{{{len(columns)}}}{{p{{0.9\linewidth}}}}{{{x}}} \\" for x in notes),
    ]
    return "\n".join([*lines, r"\end{tabular}", ""])
