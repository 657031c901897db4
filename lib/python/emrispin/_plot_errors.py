"""Pictures of one source's errors."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from . import _rows
from ._core import BadInput
from ._latex import SYMBOLS, heading
from ._results import FisherResult

_BLUE = "#2166ac"
_ORANGE = "#e08214"
_REACH = 3.4  # of the axes, in standard deviations


def _measured(source: FisherResult, parameters: list[str] | None = None) -> tuple[list[str], Any]:
    """The parameters that have an error, or those asked for, and their covariance."""
    if source.status != "ok":
        raise BadInput(f"This source has no result. {source.message}")
    known = [name for name in source.parameters if np.isfinite(source.sigma[name])]
    for name in parameters or []:
        if name not in known:
            raise BadInput(f"{name!r} is not among the parameters: {', '.join(known)}.")
    index = [source.parameters.index(name) for name in parameters or known]
    return parameters or known, source.covariance[np.ix_(index, index)]


def _entitle(figure: Figure, source: FisherResult, what: str) -> None:
    """Says which source this is, and what the picture shows of it."""
    row = source._row or 0
    lines = [_rows.description(source, row), what]
    lines += ["Its uncertainties come with a warning."] * bool(_rows.doubtful(source)[row])
    width = int(9 * figure.get_figwidth())
    wrapped = [part for line in lines for part in textwrap.wrap(line, width, max_lines=3)]
    figure.suptitle("\n".join(wrapped), parse_math=False)


def _ellipse(axes: Any, correlation: float) -> None:
    """The regions of 68% and 95%, in units of the standard deviations."""
    angle = np.linspace(0, 2 * np.pi, 200)
    lag = np.arccos(np.clip(correlation, -1, 1))
    for level, alpha in ((0.95, 0.25), (0.68, 0.5)):
        radius = np.sqrt(-2 * np.log(1 - level))
        x, y = radius * np.cos(angle), radius * np.cos(angle + lag)
        axes.fill(x, y, facecolor=(0.13, 0.4, 0.67, alpha), edgecolor=_BLUE, linewidth=0.7)


def corner(
    source: FisherResult,
    parameters: list[str] | None = None,
    samples: NDArray[np.float64] | None = None,
) -> Figure:
    """Fisher ellipses of one source. `samples` has one column for each of source.parameters."""
    names, covariance = _measured(source, parameters)
    sigma = np.sqrt(np.diag(covariance))
    n = len(names)
    if samples is not None:
        columns = samples[:, [source.parameters.index(name) for name in names]]
        samples = (columns - [source.values[name] for name in names]) / sigma
    figure = Figure(figsize=(1.5 + 1.15 * n, 1.5 + 1.15 * n), layout="constrained")
    grid = figure.add_gridspec(n, n)
    x = np.linspace(-_REACH, _REACH, 200)
    for i in range(n):
        for j in range(i + 1):
            axes = figure.add_subplot(grid[i, j])
            axes.set(xlim=(-_REACH, _REACH), xticks=[-2, 0, 2], xticklabels=[], yticks=[])
            if i == j:
                axes.plot(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), color=_BLUE)
                axes.set_ylim(0, 0.48)
                axes.set_title(rf"${SYMBOLS[names[i]]}$: $\pm${sigma[i]:.2g}", fontsize=9)
                if samples is not None:
                    axes.hist(samples[:, i], x[::7], density=True, histtype="step", color=_ORANGE)
            else:
                _ellipse(axes, covariance[i, j] / (sigma[i] * sigma[j]))
                axes.set(ylim=(-_REACH, _REACH), yticks=[-2, 0, 2], yticklabels=[])
                if samples is not None:
                    shown = samples[:: max(1, len(samples) // 600)]
                    axes.plot(shown[:, j], shown[:, i], ".", color=_ORANGE, markersize=1.2)
            if i == n - 1:
                axes.set_xticklabels([f"{k * sigma[j]:.2g}" for k in (-2, 0, 2)], rotation=60)
                axes.set_xlabel(heading(names[j], r"\Delta {}"))
            if j == 0 < i:
                axes.set_yticklabels([f"{k * sigma[i]:.2g}" for k in (-2, 0, 2)])
                axes.set_ylabel(heading(names[i], r"\Delta {}"))
            axes.tick_params(labelsize=8)
    snr = source.snr if np.isnan(source.scaled_to_snr) else source.scaled_to_snr
    dots = "" if samples is None else "; posterior samples in orange"
    _entitle(figure, source, f"SNR {snr:.4g}: 68% and 95% regions{dots}")
    return figure


def correlations(source: FisherResult) -> Figure:
    names, covariance = _measured(source)
    sigma = np.sqrt(np.diag(covariance))
    matrix = covariance / np.outer(sigma, sigma)
    figure = Figure(figsize=(8, 6.8), layout="constrained")
    axes = figure.add_subplot()
    figure.colorbar(axes.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1), label="correlation")
    symbols = [f"${SYMBOLS[name]}$" for name in names]
    axes.set_xticks(range(len(names)), symbols)
    axes.set_yticks(range(len(names)), symbols)
    for (i, j), value in np.ndenumerate(matrix):
        colour = "white" if abs(value) > 0.6 else "black"
        axes.text(j, i, f"{value:.2f}", ha="center", va="center", color=colour, fontsize=8)
    _entitle(figure, source, "Correlations")
    return figure


def plateau(result: FisherResult, source: int) -> Figure:
    if "stability/decades" not in result.datasets:
        raise BadInput("This result has no sweep of the steps. Run emri_fisher --check-stability.")
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.add_subplot()
    decades = result["stability/decades"]
    for name, label in (("fisher", r"$\Gamma$"), ("covariance", r"$\Sigma$")):
        change = result[f"stability/{name}_change"][result._row or source]
        axes.loglog(10 ** decades[decades != 0], change[decades != 0], "o-", label=label)
    axes.axvline(1, color="grey", linestyle=":", label="the chosen steps")
    axes.set(xlabel="steps, relative to those chosen", ylabel="largest scaled change of an entry")
    axes.legend()
    _entitle(figure, result.source(source), "Stability of the finite differences")
    return figure
