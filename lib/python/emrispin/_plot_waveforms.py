"""Pictures of waveforms. Each panel is also a picture of its own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ._plot_fluxes import shares
from ._plot_orbit import orbit
from ._results import WaveformResult

_DAY = 86400.0
_MOST_NAMED_VOICES = 8


def _is_eccentric(result: WaveformResult) -> bool:
    return "e" in result.datasets and bool(result.e.any())


def _is_inclined(result: WaveformResult) -> bool:
    return "x" in result.datasets and bool(np.any(abs(result.x) < 1))


def _indices(result: WaveformResult) -> dict[str, Any]:
    """Those that the file gives each voice."""
    if "harmonics/m" not in result.datasets:  # Format 1 has m = 1, 2, ... and no others.
        return {"m": 1 + np.arange(len(result["harmonics/strain"]))}
    stored = [name for name in "mkn" if "harmonics/" + name in result.datasets]
    return {name: result["harmonics/" + name].astype(int) for name in stored}


def _channels(result: WaveformResult) -> tuple[list[str], str]:
    """The names of the first two, and their unit."""
    if "tdi_A" in result.datasets:
        return ["tdi_A", "tdi_E"], "relative frequency"
    return ["h_I", "h_II"], "strain"


def _thinned(series: Any) -> Any:
    """All the samples near the end, where the orbit changes fastest, and ever fewer before it."""
    back = np.unique(np.geomspace(1, len(series), 4000).round().astype(int))
    return series[len(series) - back[::-1]]


def _radius(axes: Any, result: WaveformResult) -> None:
    axes.plot(_thinned(result.t) / _DAY, _thinned(result.r))
    axes.set(xlabel="t [days]", ylabel="p [M]" if _is_eccentric(result) else "r [M]")


def _path(axes: Any, result: WaveformResult) -> None:
    top = 1.15 * result.e.max()
    e, p = result["separatrix/e"], result["separatrix/p"]
    axes.fill_betweenx(e, 0, p, color="0.85", linewidth=0)
    axes.plot(p, e, "k", linewidth=1, label="separatrix")
    axes.plot(_thinned(result.r), _thinned(result.e), label="inspiral")
    axes.plot(result.r[0], result.e[0], "o", color="C0")
    span = result.r[0] - p[0]
    axes.set(xlabel="p [M]", ylabel="e", ylim=(0, top))
    axes.set_xlim(p[0] - 0.1 * span, result.r[0] + 0.1 * span)
    axes.legend(loc="lower right")


def _inclination(axes: Any, result: WaveformResult) -> None:
    axes.plot(_thinned(result.t) / _DAY, _thinned(result.x))
    axes.set(xlabel="t [days]", ylabel=r"$x = \cos I$")
    axes.ticklabel_format(axis="y", useOffset=False)
    if "resonances/t" not in result.datasets:
        return
    crossings = zip(*(result["resonances/" + key] for key in "tnk"), strict=True)
    for i, (t, n, k) in enumerate(sorted(crossings)):
        polar = "-" if k == -1 else rf"{k:+.0f}\,"
        label = rf"${n:.0f}\,\Omega_r {polar}\Omega_\theta = 0$"
        axes.axvline(t / _DAY, color=f"C{1 + i % 9}", linestyle="--", linewidth=1, label=label)
    axes.legend(title="resonances", fontsize="small")


def _envelope(axes: Any, result: WaveformResult) -> None:
    names, unit = _channels(result)
    starts = np.arange(0, len(result.t), max(1, len(result.t) // 600))
    for name in names:
        h = result[name]
        low, high = np.minimum.reduceat(h, starts), np.maximum.reduceat(h, starts)
        axes.fill_between(result.t[starts] / _DAY, low, high, alpha=0.5, label=name, linewidth=0)
    axes.set(xlabel="t [days]", ylabel=f"envelope [{unit}]")
    axes.legend()


def _closing(axes: Any, result: WaveformResult) -> None:
    names, unit = _channels(result)
    if "closing/t" in result.datasets:
        axes.plot(result["closing/t"] - result["closing/t"][-1], result["closing/signal"])
    else:  # Format 1 has only the samples themselves.
        last = result.phi > result.phi[-1] - 8 * np.pi
        for name in names:
            axes.plot(result.t[last] - result.t[-1], result[name][last], ".-")
    axes.set(xlabel="time from the end [s]", ylabel=f"the last four orbits [{unit}]")


def _voices(axes: Any, result: WaveformResult) -> None:
    hertz = result["noise/frequency"]
    noise = np.sqrt(hertz * result["noise/psd"])
    axes.loglog(hertz, noise, "k", label="noise of a channel")
    strains, frequencies = result["harmonics/strain"], result["harmonics/frequency"]
    indices = {name: values for name, values in _indices(result).items() if values.any()}
    order = np.argsort(-result["harmonics/snr"]) if len(indices) > 1 else np.arange(len(strains))
    for i in order[:_MOST_NAMED_VOICES]:
        label = ", ".join(f"{name} = {values[i]}" for name, values in indices.items())
        axes.loglog(frequencies[i], strains[i], label=label)
    for i in order[_MOST_NAMED_VOICES:]:
        axes.loglog(frequencies[i], strains[i], color="0.75", linewidth=0.6, zorder=1)
    axes.set(xlabel="f [Hz]", ylabel="characteristic strain", title=f"SNR {result.snr:.4g}")
    axes.set(xlim=(hertz[0], 1.2 * hertz[-1]))
    axes.set_ylim(bottom=1e-3 * min(noise.min(), strains.max()))
    axes.legend(fontsize="x-small", loc="lower left")


def _spectrum(axes: Any, result: WaveformResult) -> None:
    shares(axes, _indices(result), result["harmonics/snr"] ** 2, "share of the squared SNR", 1e-8)


_Panel = Callable[[Any, WaveformResult], None]


def panels(result: WaveformResult) -> dict[str, _Panel]:
    """Those that suit this kind of orbit."""
    found: dict[str, _Panel] = {"voices": _voices}
    if _is_eccentric(result):
        found["path"] = _path
    if _is_eccentric(result) or _is_inclined(result):
        found["spectrum"] = _spectrum
    if _is_inclined(result):
        found |= {"inclination": _inclination, "orbit": orbit}
    return found


def _figure(result: WaveformResult, drawn: list[_Panel], size: tuple[float, float]) -> Figure:
    figure = Figure(figsize=size, layout="constrained")
    rows, columns = -(-len(drawn) // 2), min(2, len(drawn))
    for i, draw in enumerate(drawn, 1):
        draw(
            figure.add_subplot(rows, columns, i, projection="3d" if draw is orbit else None), result
        )
    return figure


def panel(result: WaveformResult, kind: str) -> Figure:
    return _figure(result, [panels(result)[kind]], (7.5, 5))


def waveform(result: WaveformResult) -> Figure:
    drawn = [_radius, _envelope, _closing, *panels(result).values()]
    return _figure(result, drawn, (10, 3.75 * -(-len(drawn) // 2)))
