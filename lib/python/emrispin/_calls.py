"""The package's functions: keywords in, results out."""

import os
import sys
from collections.abc import Iterable, Mapping
from multiprocessing.reduction import ForkingPickler
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._pickling import Identity, Portable, received
from ._results import FisherResult, FluxResult, WaveformResult


def _text(value: Any) -> str:
    """A value as the command line would give it. A float is its shortest decimal."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{name}={_text(item)}" for name, item in value.items())
    if isinstance(value, Iterable):
        return ",".join(_text(item) for item in value)
    return str(value)


def _arguments(options: Mapping[str, Any]) -> dict[str, str]:
    if isinstance(options.get("noise_averaged"), bool):
        options = {**options, "noise_averaged": "yes" if options["noise_averaged"] else "no"}
    return {key: _text(value) for key, value in options.items() if value is not None}


def _print_warnings(of_sources: NDArray[Any]) -> None:
    """Those of one source in full, and those of several as a count."""
    warned = [text for text in of_sources if text]
    if warned and len(of_sources) > 1:
        warned = [f"{len(warned)} of {len(of_sources)} sources have some: see `warnings`."]
    for line in "\n".join(warned).splitlines():
        print("Warning:", line, file=sys.stderr)


def flux(
    spin: ArrayLike | None = None, radius: ArrayLike | None = None, **options: Any
) -> FluxResult:
    """Fluxes at each spin, radius, `eccentricity` and `inclination_cosine`, broadcast together.

    Without a radius, the orbits are those of `grid`. With `digits`, give numbers as strings if
    they have more digits than a float holds.
    """
    if radius is None:
        return FluxResult(_core.flux(_arguments({"spin": spin, **options})))
    shape = {key: options.pop(key, None) for key in ("eccentricity", "inclination_cosine")}
    given = {"spin": spin, "radius": radius, **shape}
    if spin is None and any(x is not None for x in shape.values()):
        given["spin"] = 0.9  # Rows need their spin; this is the option's default.
    lists = {key: np.asarray(x, dtype=object) for key, x in given.items() if x is not None}
    arrays = np.broadcast_arrays(*lists.values())
    arguments = {key: array.ravel() for key, array in zip(lists, arrays, strict=True)}
    if len(lists) > 1:
        options = {**options, "paired": True}
    return FluxResult(_core.flux(_arguments({**arguments, **options})), arrays[0].shape)


def waveform(**options: Any) -> WaveformResult:
    """The inspiral and its signal, for the options of emri_waveform."""
    result = WaveformResult(_core.waveform(_arguments(options)))
    if "summary/warnings" in result.datasets:  # `output` may hold a result of an older format.
        _print_warnings(result["summary/warnings"])
    return result


def fisher(**options: Any) -> FisherResult:
    """Uncertainties, for the options of emri_fisher, such as `fix=["a"], prior={"chi": 1}`."""
    result = FisherResult(_core.fisher(_arguments(options)))
    _print_warnings(result["sources/warnings"])
    return result


def load(path: str | os.PathLike[str]) -> FluxResult | WaveformResult | FisherResult:
    """Opens a result of any of the three programs."""
    file = _core.Result(os.fspath(path))
    kind = file.attributes()["format"]
    if kind == "flux":
        return FluxResult(file)
    if kind == "waveform":
        return WaveformResult(file)
    return FisherResult(file)


class Likelihood:
    """ln L of noise-free data from the source that the options of emri_fisher describe.

    Call it with one value for each of `parameters`. Gaussian priors given as `prior` are included.
    It is zero at `truth`, and minus infinity outside the model. A trial that plunges early is
    silent from then on. With `omit`, the data have those effects and the trials lack them, so the
    peak lies at `truth` plus the bias that `fisher` finds.
    """

    def __init__(self, **options: Any) -> None:
        arguments = _arguments(options)
        self._take(Portable(_core.Likelihood(arguments), arguments))

    def _take(self, portable: Portable[_core.Likelihood]) -> None:
        self._portable = portable
        self.parameters: list[str] = portable.core.parameters()
        self.truth: NDArray[np.float64] = np.array(portable.core.truth())

    def __call__(self, values: ArrayLike) -> float:
        return self._portable.core(np.asarray(values, dtype=float).tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        return (_restored, (*self._portable.identity, self._portable.state))


def _restored(
    digest: bytes, build: str, arguments: dict[str, str], place: bytes | str
) -> Likelihood:
    likelihood = Likelihood.__new__(Likelihood)
    likelihood._take(received(_core.Likelihood, Identity(digest, build, arguments), place))
    return likelihood


def _reduced_for_a_pool(likelihood: Likelihood) -> tuple[Any, ...]:
    """Sending the whole state down a pipe would take longer than the calls that it serves."""
    return (_restored, (*likelihood._portable.identity, likelihood._portable.address()))


if hasattr(os, "memfd_create"):
    ForkingPickler.register(Likelihood, _reduced_for_a_pool)


def _rebuilt(options: dict[str, Any]) -> Likelihood:
    """What pickles that hold only the options call."""
    return Likelihood(**options)
