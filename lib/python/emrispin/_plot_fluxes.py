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


def fluxes(result: FluxResult) -> Figure:
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    infinity, horizon, spin, degrees = (figure.add_subplot(2, 2, i + 1) for i in range(4))
    a, r, to_infinity, to_horizon, d_infinity, d_horizon = (
        result["points/" + name]
        for name in ("a", "r", "flux_inf", "flux_hor", "dflux_inf", "dflux_hor")
    )
    e = result["points/e"] if "points/e" in result.datasets else np.zeros_like(a)
    for value, eccentricity in _spread(np.unique(np.column_stack([a, e]), axis=0)):
        i = np.flatnonzero((a == value) & (e == eccentricity))
        label = f"a = {value:.4g}" + (f", e = {eccentricity:.3g}" if e.any() else "")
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
        axes.set(xlabel="p [M]" if e.any() else "r [M]")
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
        label = f"p = {r[i]:.4g} M, e = {e[i]:.3g}" if e.any() else f"r = {r[i]:.4g} M"
        degrees.semilogy(2 + np.arange(len(share)), share, ".-", label=label)
    degrees.set(xlabel=r"degree $\ell$", ylabel=rf"share of $\dot E_\infty$ at a = {a.max():.4g}")
    degrees.locator_params(axis="x", integer=True)
    degrees.legend()
    return figure


def spectrum(result: FluxResult, point: int) -> Figure:
    """The energy flux of one orbit over (m, n), summed over the degrees."""
    modes = result.modes(point)
    m, n, flux = modes["m"], modes["n"], modes["flux_inf"]
    figure = Figure(figsize=(9, 5), layout="constrained")
    a, p = result["points/a"][point], result["points/r"][point]
    shares_over_voices(figure.add_subplot(), m, n, flux, r"share of $\dot E_\infty$", 1e-12)
    figure.suptitle(f"a = {a:.6g}, p = {p:.6g} M, e = {result['points/e'][point]:.6g}")
    return figure


def shares_over_voices(axes: Any, m: Any, n: Any, parts: Any, label: str, least: float) -> None:
    """Adds up the parts of each (m, n), and colours those whose share is at least `least`."""
    grid = np.zeros((m.max() + 1, n.max() - n.min() + 1))
    np.add.at(grid, (m, n - n.min()), parts / parts.sum())
    rows, columns = np.nonzero(grid >= least)
    image = axes.pcolormesh(
        np.arange(n.min() - 0.5, n.max() + 1),
        np.arange(-0.5, m.max() + 1),
        np.where(grid >= least, grid, np.nan),
        norm=LogNorm(least, 1),
        cmap="magma_r",
    )
    axes.set(xlabel="n", ylabel="m", ylim=(-0.5, rows.max() + 0.5))
    axes.set_xlim(n.min() + columns.min() - 0.5, n.min() + columns.max() + 0.5)
    axes.locator_params(integer=True)
    axes.figure.colorbar(image, ax=axes, label=label)
