"""Pictures of fluxes."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ._results import FluxResult

_MOST_CURVES = 6


def _spread(items: Any) -> Any:
    """A few of the items, from the first to the last."""
    return items[np.unique(np.linspace(0, len(items) - 1, _MOST_CURVES).round().astype(int))]


def has_harmonics(result: FluxResult) -> bool:
    """Whether some orbit is eccentric or inclined."""
    eccentric = "points/e" in result.datasets and result["points/e"].any()
    return bool(eccentric or "points/x" in result.datasets and np.any(abs(result["points/x"]) < 1))


def fluxes(result: FluxResult) -> Figure:
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    infinity, horizon, spin, degrees = (figure.add_subplot(2, 2, i + 1) for i in range(4))
    a, r, to_infinity, to_horizon, d_infinity, d_horizon = (
        result["points/" + name]
        for name in ("a", "r", "flux_inf", "flux_hor", "dflux_inf", "dflux_hor")
    )
    e = result["points/e"] if "points/e" in result.datasets else np.zeros_like(a)
    x = result["points/x"] if "points/x" in result.datasets else np.ones_like(a)
    circles = not has_harmonics(result)

    def shape(i: Any) -> str:
        return f", e = {e[i]:.3g}" * bool(e.any()) + f", x = {x[i]:.3g}" * bool(np.any(x != 1))

    families = np.column_stack([a, e, x])
    for family in _spread(np.unique(families, axis=0)):
        i = np.flatnonzero((families == family).all(axis=1))
        label = f"a = {a[i[0]]:.4g}" + shape(i[0])
        i = i[np.argsort(r[i])]
        style: dict[str, Any] = {"marker": "o" if len(i) < 20 else "", "label": label}
        infinity.semilogy(r[i], to_infinity[i], **style)
        horizon.plot(r[i], to_horizon[i] / to_infinity[i], **style)
        spin.plot(r[i], (d_infinity + d_horizon)[i] / (to_infinity + to_horizon)[i], **style)
    infinity.set_ylabel(r"flux to infinity, $\dot E_\infty$ [$q^2$]")
    horizon.set_ylabel(r"horizon share, $\dot E_H/\dot E_\infty$")
    fixed = result.attributes["fixed"]
    spin.set_ylabel(rf"$\partial\ln\dot E/\partial\sigma$ at fixed {fixed}")
    for axes in (infinity, horizon, spin):
        axes.set(xlabel="r [M]" if circles else "p [M]")
        axes.set(xscale="log" if r.max() > 30 * r.min() else "linear")
    infinity.legend()

    if "degrees/flux_inf" not in result.datasets:
        degrees.set_visible(False)
        return figure
    ends = np.cumsum(result["points/degree_count"].astype(int))
    terms = np.split(result["degrees/flux_inf"], ends[:-1])
    fastest = np.flatnonzero(a == a.max())
    for i in _spread(fastest[np.argsort(r[fastest])]):
        share = terms[i] / terms[i].sum()
        label = f"{'r' if circles else 'p'} = {r[i]:.4g} M" + shape(i)
        degrees.semilogy(2 + np.arange(len(share)), share, ".-", label=label)
    degrees.set(xlabel=r"degree $\ell$", ylabel=rf"share of $\dot E_\infty$ at a = {a.max():.4g}")
    degrees.locator_params(axis="x", integer=True, min_n_ticks=1)
    degrees.legend()
    return figure


def spectrum(result: FluxResult, point: int) -> Figure:
    """The energy flux of one orbit over its harmonics, summed over the degrees."""
    modes = result.modes(point)
    figure = Figure(figsize=(9, 5), layout="constrained")
    shares(figure.add_subplot(), modes, modes["flux_inf"], r"share of $\dot E_\infty$", 1e-12)
    a, p, e = (result["points/" + name][point] for name in "are")
    x = result["points/x"][point] if "points/x" in result.datasets else 1
    figure.suptitle(f"a = {a:.6g}, p = {p:.6g} M, e = {e:.6g}" + f", x = {x:.6g}" * bool(x != 1))
    return figure


def shares(axes: Any, indices: dict[str, Any], parts: Any, label: str, least: float) -> None:
    """Adds up the parts of each (m, n), or of each (k, n) if the orbit is inclined.

    Those whose share is at least `least` are coloured.
    """
    up = "k" if np.any(indices.get("k", 0)) else "m"
    y, n = indices[up], indices["n"]
    grid = np.zeros((np.ptp(y) + 1, np.ptp(n) + 1))
    np.add.at(grid, (y - y.min(), n - n.min()), parts / parts.sum())
    rows, columns = np.nonzero(grid >= least)
    image = axes.pcolormesh(
        np.arange(n.min() - 0.5, n.max() + 1),
        np.arange(y.min() - 0.5, y.max() + 1),
        np.where(grid >= least, grid, np.nan),
        norm=LogNorm(least, 1),
        cmap="magma_r",
    )
    axes.set(xlabel="n", ylabel=up)
    axes.set_xlim(n.min() + columns.min() - 0.5, n.min() + columns.max() + 0.5)
    axes.set_ylim(y.min() + rows.min() - 0.5, y.min() + rows.max() + 0.5)
    axes.locator_params(integer=True, min_n_ticks=1)
    axes.figure.colorbar(image, ax=axes, label=label)
