"""Pictures of many sources' errors: a population, and a sweep."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, MaxNLocator, NullFormatter

from . import _rows
from ._core import BadInput
from ._latex import error_heading
from ._results import FisherResult

_MOST_COLUMNS = 4
_PANEL = (2.9, 2.4)  # inches
_STYLES = [(f"C{colour}", dashes) for dashes in ("-", "--", ":") for colour in range(10)]
_KEY_HEADINGS = {
    "primary_mass": r"primary_mass [$M_\odot$]",
    "secondary_mass": r"secondary_mass [$M_\odot$]",
    "distance": "distance [Gpc]",
    "r0": "r0 [M]",
}


def _quantities(result: FisherResult, chosen: list[str] | None) -> dict[str, Any]:
    """Those that some source has a value of, or those of them that are asked for."""
    areas = {"sky_area": result.sky_area, "orientation_area": result.orientation_area}
    every = {"snr": result.snr, **result.sigma, **areas}
    known = {name: np.where(x > 0, x, np.nan) for name, x in every.items() if np.any(x > 0)}
    if not known:
        raise BadInput(f"No source has a result. The first says: {result.message[0]}")
    for name in chosen or []:
        if name not in known:
            raise BadInput(f"{name!r} is not among the parameters: {', '.join(known)}.")
    usual = [name for name in known if name not in ("r0_offset", "orientation_area")]
    return {name: known[name] for name in chosen or usual}


def _grid(result: FisherResult, count: int, legend: dict[str, Line2D]) -> tuple[Figure, list[Any]]:
    """Panels under a title that says what they leave out, and over a legend."""
    columns = min(count, _MOST_COLUMNS)
    rows = -(-count // columns)
    entry = (8 + max(map(len, legend), default=0)) / 12  # inches
    # A long legend gets a second column, so that it is no taller than a panel.
    width = max(4.5, _PANEL[0] * columns, min(2.1 * entry, 8) * (len(legend) > 8))
    across = max(1, int(width / entry))
    below = 0.25 * -(-len(legend) // across) + 0.01
    figure = Figure(figsize=(width, _PANEL[1] * rows + 0.5 + below), layout="constrained")
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=[_PANEL[1]] * rows + [below])
    panels = [figure.add_subplot(grid[divmod(i, columns)]) for i in range(count)]
    if legend:
        strip = figure.add_subplot(grid[rows, :])
        strip.set_axis_off()
        box = strip.legend(legend.values(), ["?"] * len(legend), loc="center", ncols=across)
        for text, words in zip(box.get_texts(), legend, strict=True):
            text.set(text=words, parse_math=False)  # A label may hold "$", or begin with "_".
    title = f"{np.sum(result.status == 'ok')} of {len(result)} sources have a result"
    scaled = np.unique(result.scaled_to_snr[np.isfinite(result.scaled_to_snr)])
    if len(scaled):
        title += "\nUncertainties scaled to " + (
            f"SNR {scaled[0]:g}" if len(scaled) == 1 else "given SNRs"
        )
    figure.suptitle(title)
    return figure, panels


def _is_wide(values: Any) -> bool:
    """Whether they need a logarithmic axis."""
    return bool(np.nanmin(values) > 0 and np.nanmax(values) > 20 * np.nanmin(values))


def _scale(axes: Any, side: str, values: Any) -> None:
    """Gives the axis "x" or "y" a scale that suits the values, and ticks that do not touch."""
    axis = getattr(axes, side + "axis")
    if _is_wide(values):
        axes.set(**{side + "scale": "log"})
        decades = np.floor(np.log10([np.nanmin(values), np.nanmax(values)]))
        is_narrow = np.ptp(decades) < 2
        if is_narrow and side == "x":  # There is no room for labels such as 3 x 10^-4.
            axes.set_xlim(10 ** decades[0] / 1.2, 12 * 10 ** decades[1])
        steps = (1, 3) if is_narrow and side == "y" else (1,)
        axis.set_major_locator(LogLocator(subs=steps, numticks=6))
        axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))
        axis.set_minor_formatter(NullFormatter())
        return
    axis.set_major_locator(MaxNLocator(4))
    axes.ticklabel_format(axis=side, useOffset=False, scilimits=(-2, 4), useMathText=True)
    middle = np.nanmean(values)
    if middle and np.nanmax(values) - np.nanmin(values) < 0.02 * abs(middle):
        axes.set(**{side + "lim": sorted([0.97 * middle, 1.03 * middle])})  # not to magnify noise


def _points(axes: Any, x: Any, y: Any, doubtful: Any, colour: str) -> None:
    size = 4.5 if len(x) < 200 else 2.5
    axes.plot(x[~doubtful], y[~doubtful], "o", color=colour, markersize=size)
    axes.plot(x[doubtful], y[doubtful], "o", color=colour, markersize=size, markerfacecolor="white")


def _warning_key(doubtful: Any) -> dict[str, Line2D]:
    hollow = Line2D([], [], linestyle="", marker="o", color="0.3", markerfacecolor="white")
    return {f"with a warning ({doubtful.sum()})": hollow} if doubtful.any() else {}


def _histogram(axes: Any, values: Any, doubtful: Any) -> None:
    count = int(np.clip(2 * np.sqrt(np.isfinite(values).sum()), 5, 40))
    space: Any = np.geomspace if _is_wide(values) else np.linspace
    edges = space(np.nanmin(values) / 1.01, np.nanmax(values) * 1.01, count + 1)
    axes.stairs(np.histogram(values[~doubtful], edges)[0], edges, fill=True, color="C0")
    axes.stairs(np.histogram(values, edges)[0], edges, color="C0")
    median = np.nanmedian(values)
    axes.axvline(median, color="k", linestyle=":", linewidth=1)
    axes.set_title(f"median {median:.3g}", fontsize="medium")
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    _scale(axes, "x", values)


def _properties(result: FisherResult) -> dict[str, Any]:
    """What the error on χ is drawn against, by heading: those in which the sources differ."""
    found = {r"mass ratio $\mu/M$": result.secondary_mass / result.primary_mass}
    for name, heading in (("e0", "eccentricity $e_0$"), ("x0", r"inclination $x_0 = \cos I$")):
        if "sources/" + name in result.datasets:
            found[heading] = result["sources/" + name]
        elif name in result["parameters"]:
            found[heading] = result["sources/values"][:, list(result["parameters"]).index(name)]
    known = {heading: x[np.isfinite(x * result.snr)] for heading, x in found.items()}
    return {h: found[h] for h, x in known.items() if not np.allclose(x, x[:1], rtol=1e-9, atol=0)}


def population(result: FisherResult, parameters: list[str] | None) -> Figure:
    """How the SNR and the errors are distributed, and what the error on χ depends on."""
    quantities = _quantities(result, parameters)
    properties = _properties(result) if "chi" in quantities else {}
    doubtful = _rows.doubtful(result)
    figure, panels = _grid(result, len(quantities) + len(properties), _warning_key(doubtful))
    for axes, (name, values) in zip(panels, quantities.items(), strict=False):
        _histogram(axes, values, doubtful)
        axes.set(xlabel=error_heading(name), ylabel="sources")
    for axes, (heading, x) in zip(panels[len(quantities) :], properties.items(), strict=True):
        chi = quantities["chi"]
        _points(axes, x, chi, doubtful, "C0")
        axes.set(xlabel=heading, ylabel=error_heading("chi"))
        if "ratio" in heading:
            _scale(axes, "x", x[np.isfinite(chi)])
        _scale(axes, "y", chi)
        if np.nanmin(chi) < 1 < np.nanmax(chi):
            axes.axhline(1, color="0.5", linewidth=0.8, zorder=0)
    return figure


def _numbers(cells: Any) -> Any:
    """The cells of a swept key as numbers, or None if one is not a plain number."""
    try:
        return np.array([float(cell) for cell in cells])
    except ValueError:
        return None


def _longest_key(result: FisherResult) -> str:
    """The swept key with the most values. One of numbers goes before one of words."""
    keys = _rows.swept(result)
    counts = {key: len(set(cells)) for key, cells in keys.items()}
    return max(
        reversed(keys), key=lambda k: (counts[k] > 1, _numbers(keys[k]) is not None, counts[k])
    )


def _curves(result: FisherResult, against: str) -> dict[str, list[int]]:
    """The rows that differ in that key alone, by what they have in common."""
    keys = _rows.swept(result)
    others = {k: _rows.short(x) for k, x in keys.items() if k != against and len(set(x)) > 1}
    origins = _rows.origins(result)
    labels = np.reshape(_rows.names(result), (origins[-1], -1)).tolist()
    names = _rows.numbered([max(block) for block in labels])  # A refused row may have lost its own.
    curves: dict[str, list[int]] = {}
    for row, origin in enumerate(origins):
        name = names[origin - 1]
        parts = [f"source {name}" if name == str(origin) else name] * (len(names) > 1)
        parts += [f"{key} = {cells[row]}" for key, cells in others.items()]
        curves.setdefault(", ".join(parts), []).append(row)
    return curves


def has_curves(result: FisherResult) -> bool:
    """Whether it is a sweep, and has few enough curves to tell apart."""
    if not _rows.swept(result):
        return False
    return len(_curves(result, _longest_key(result))) <= min(len(_STYLES), len(result) - 1)


def sweep(result: FisherResult, parameters: list[str] | None, against: str | None) -> Figure:
    """The SNR and the errors against one swept key, with a curve for each value of the others."""
    keys = _rows.swept(result)
    against = _longest_key(result) if against is None else against.replace("-", "_")
    if against not in keys:
        raise BadInput(f"--against {against} is not among the swept keys: {', '.join(keys)}.")
    curves = _curves(result, against)
    if len(curves) > len(_STYLES):
        raise BadInput(
            f"--against {against} would make {len(curves)} curves, and {len(_STYLES)} can be told "
            f"apart. Draw them against {_longest_key(result)}."
        )
    x = _numbers(keys[against])
    words = list(dict.fromkeys(keys[against])) if x is None else []
    if words:
        x = np.array([words.index(cell) for cell in keys[against]])
    styles = dict(zip(curves, _STYLES, strict=False))
    legend = {name: Line2D([], [], color=c, linestyle=d) for name, (c, d) in styles.items() if name}
    doubtful = _rows.doubtful(result)
    quantities = _quantities(result, parameters)
    figure, panels = _grid(result, len(quantities), legend | _warning_key(doubtful))
    for axes, (name, y) in zip(panels, quantities.items(), strict=True):
        for curve, (colour, dashes) in styles.items():
            rows = sorted(curves[curve], key=lambda row: x[row])
            axes.plot(x[rows], y[rows], color=colour, linestyle=dashes, linewidth=1.2)
            _points(axes, x[rows], y[rows], doubtful[rows], colour)
        axes.set(xlabel=_KEY_HEADINGS.get(against, against), ylabel=error_heading(name))
        _scale(axes, "y", y)
        if words:
            ticks = [textwrap.fill(word, 16) for word in words]
            axes.set_xticks(range(len(words)), ticks, rotation=30, ha="right", parse_math=False)
        else:
            _scale(axes, "x", x)
    return figure
