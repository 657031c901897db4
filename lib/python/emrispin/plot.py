"""Pictures of results, and the program emri_plot."""

import argparse
import sys
from pathlib import Path

from matplotlib.figure import Figure

from . import BadInput, FisherResult, FluxResult, Result, WaveformResult, __version__, load
from . import _plot_errors as errors
from . import _plot_fluxes as fluxes
from . import _plot_many as many
from . import _plot_waveforms as waveforms
from ._plot_errors import corner

__all__ = ["corner", "figure", "kinds", "main"]

_MOST_FOR_A_CORNER = 8


def kinds(result: Result) -> list[str]:
    """The pictures that can be drawn of a result, the one that suits it best first."""
    if isinstance(result, WaveformResult):
        return ["waveform", *waveforms.panels(result)]
    if isinstance(result, FluxResult):
        return ["flux"] + ["spectrum"] * (
            "modes/n" in result.datasets and fluxes.has_harmonics(result)
        )
    assert isinstance(result, FisherResult)
    names = ["corner", "correlations"]
    if len(result) > 1:
        names.insert(0 if len(result) > _MOST_FOR_A_CORNER else 2, "population")
        names = ["sweep"] * many.has_curves(result) + names
    return ["plateau"] * ("stability/decades" in result.datasets) + names


def figure(
    result: Result,
    kind: str | None = None,
    source: int = 0,
    parameters: list[str] | None = None,
    against: str | None = None,
) -> Figure:
    """One of kinds(result). `source` counts from 0.

    `parameters` narrows a corner plot, a population or a sweep, and `against` names the swept key
    along a sweep's horizontal axes.
    """
    kind = kind or kinds(result)[0]
    if kind not in kinds(result):
        raise BadInput(f"This result has no picture {kind!r}. It has: {', '.join(kinds(result))}.")
    if against is not None and kind != "sweep":
        raise BadInput(f"--against is for the picture 'sweep', and this one is {kind!r}.")
    if isinstance(result, FluxResult):
        if kind == "flux":
            return fluxes.fluxes(result)
        if not 0 <= source < len(result["points/a"]):
            raise BadInput(f"There is no such orbit: this result has {len(result['points/a'])}.")
        return fluxes.spectrum(result, source)
    if isinstance(result, WaveformResult):
        return waveforms.waveform(result) if kind == "waveform" else waveforms.panel(result, kind)
    assert isinstance(result, FisherResult)
    if not 0 <= source < len(result):
        raise BadInput(f"There is no such source: this result has {len(result)}.")
    if kind == "population":
        return many.population(result, parameters)
    if kind == "sweep":
        return many.sweep(result, parameters, against)
    if kind == "plateau":
        return errors.plateau(result, source)
    if kind == "correlations":
        return errors.correlations(result.source(source))
    return corner(result.source(source), parameters)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="emri_plot", description="Draws a result of emrispin.")
    parser.add_argument("file", type=Path, help="from emri_flux, emri_waveform or emri_fisher")
    parser.add_argument(
        "-o", "--output", type=Path, help="a .png or .pdf, or .tex for a table [FILE as .png]"
    )
    parser.add_argument(
        "--kind",
        help="corner, correlations, plateau, population, sweep, path, spectrum, voices, "
        "inclination or orbit",
    )
    parser.add_argument("--source", type=int, default=1, help="which source or orbit, from 1")
    parser.add_argument("--parameters", help="those to draw, as NAME,NAME,...")
    parser.add_argument("--against", metavar="KEY", help="the swept key along a sweep's axes")
    parser.add_argument("--version", action="version", version=f"emri_plot {__version__}")
    return parser


def _draw(arguments: argparse.Namespace) -> Path:
    output: Path = arguments.output or arguments.file.with_suffix(".png")
    if output.suffix.lower() not in (".png", ".pdf", ".tex"):
        raise BadInput(f"--output {output} must end in .png, .pdf or .tex.")
    if output.resolve() == arguments.file.resolve():
        raise BadInput(f"--output {output} is the result itself.")
    result = load(arguments.file)
    if output.suffix.lower() != ".tex":
        parameters = arguments.parameters.split(",") if arguments.parameters else None
        drawn = figure(result, arguments.kind, arguments.source - 1, parameters, arguments.against)
        drawn.savefig(output, dpi=110)
    elif isinstance(result, FisherResult):
        output.write_text(result.latex(), encoding="utf-8")
    else:
        raise BadInput("Only a result of emri_fisher has a table of uncertainties.")
    return output


def main() -> int:
    try:
        print(_draw(_parser().parse_args()))
    except (BadInput, OSError) as error:
        print(f"emri_plot: {error}", file=sys.stderr)
        return 2
    return 0
