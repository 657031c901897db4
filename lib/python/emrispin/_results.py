"""Views of result files. They read what is stored, and hold no physics."""

import html
import json
import math
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._latex import error_table

_LONGEST_REPR = 60
_ROUNDING = Decimal("2.3e-16")  # of a decimal to a float, and of that to its shortest decimal


def _rounded(value: Decimal, side: float) -> float:
    """A float on one side of `value`, as its shortest decimal is too."""
    return math.nextafter(float(value), side)


def _in_floats(value: Any, key: str = "") -> Any:
    """A document of Decimals in floats, with its bounds and errors widened so that they hold."""
    if isinstance(value, dict):
        floats = {
            name: _in_floats(item, key if key.endswith("_bounds") else name)
            for name, item in value.items()
        }
        for name, radius in value.get("radii", {}).items():
            size = sum(map(abs, value[name] if isinstance(value[name], list) else [value[name]]))
            floats["radii"][name] = _rounded(radius + _ROUNDING * size, math.inf)
        return floats
    if isinstance(value, list):
        if key.endswith("_bounds") and None not in value:
            return [_rounded(value[0], -math.inf), _rounded(value[1], math.inf)]
        return [_in_floats(item) for item in value]
    if not isinstance(value, Decimal):
        return value
    return float(value + _ROUNDING if key in ("error", "orbit_error") else value)


class Result:
    """What all results share. `result["points/r"]` is any dataset of the file."""

    def __init__(self, file: _core.Result) -> None:
        self._file = file
        self._arrays: dict[str, NDArray[Any]] = {}
        self.attributes: dict[str, str] = file.attributes()
        self.datasets: list[str] = file.datasets()

    def __getitem__(self, dataset: str) -> NDArray[Any]:
        if dataset not in self.datasets:
            raise KeyError(dataset)
        if dataset not in self._arrays:
            if self._file.is_text(dataset):
                texts = np.array(self._file.texts(dataset), dtype=object)
                self._arrays[dataset] = texts.reshape(self._file.shape(dataset))
            else:
                self._arrays[dataset] = self._file.numbers(dataset)
        return self._arrays[dataset]

    def exact(self, dataset: str) -> NDArray[Any]:
        """A dataset of a job that had `digits`, as Decimals with every stored digit."""
        decimals: NDArray[Any] = np.frompyfunc(Decimal, 1, 1)(self["exact/" + dataset])
        return decimals

    def json(self, modes: bool = False) -> Any:
        """What the program prints with --json, in floats.

        With `digits`, bounds and errors are widened to hold for those floats.
        """
        text = self._file.json(modes)
        # The estimates of format 1 leave out all rounding for print, and stay as they were.
        old = self.attributes["format_version"] == "1"
        if self.attributes["digits"] == "0" or old and self.attributes.get("errors") == "estimated":
            return json.loads(text)
        return _in_floats(json.loads(text, parse_float=Decimal))

    def _names_in(self, group: str) -> list[str]:
        return [name.removeprefix(group) for name in self.datasets if name.startswith(group)]

    def __str__(self) -> str:
        return self._file.table()

    def __repr__(self) -> str:
        lines = str(self).splitlines()
        more = len(lines) - _LONGEST_REPR
        return "\n".join(lines[:_LONGEST_REPR] + [f"... and {more} more lines"] * (more > 0))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


class FluxResult(Result):
    """Each dataset under points/ is an attribute, such as `flux_inf`, in the shape of the input."""

    def __init__(self, file: _core.Result, shape: tuple[int, ...] = (-1,)) -> None:
        super().__init__(file)
        self._shape = shape

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._names_in("points/"):
            raise AttributeError(name)
        values = self["points/" + name]
        whole = name == "lmax" or name.endswith("_count")
        return (values.astype(int) if whole else values).reshape(self._shape)[()]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names_in("points/")]

    def modes(self, point: int = 0) -> dict[str, NDArray[Any]]:
        """The modes of one orbit, counted in flat order. Needs `modes=True` or an `output`."""
        if "modes/l" not in self.datasets:
            raise _core.BadInput("No single modes were kept. Pass modes=True.")
        counts = self["points/mode_count"].astype(int)
        first = counts[:point].sum()
        modes = {}
        for name in self._names_in("modes/"):
            values = self["modes/" + name][first : first + counts[point]]
            if values.ndim == 2:
                values = values[:, 0] + 1j * values[:, 1]
            modes[name] = values.astype(int) if name in ("l", "m", "k", "n") else values
        return modes


class WaveformResult(Result):
    """The series (`t`, `r`, `h_I`, ...) and the summary (`snr`, ...) are attributes."""

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            if name in self.datasets:
                return self[name]
            if name in self._names_in("summary/"):
                value = self["summary/" + name][0]
                kinds = {"samples": int, "voices": int, "warnings": str}
                return kinds.get(name, float)(value)
        raise AttributeError(name)

    def __dir__(self) -> list[str]:
        series = [name for name in self.datasets if "/" not in name]
        return [*super().__dir__(), *series, *self._names_in("summary/")]


class FisherResult(Result):
    """Each dataset under sources/ is an attribute, such as `snr` or `sky_area`.

    With one source these are numbers. With several, each has a first axis over the sources, and
    `source(i)` picks one. Matrices and dictionaries cover `parameters`.
    """

    def __init__(self, file: _core.Result, row: int | None = None) -> None:
        super().__init__(file)
        self._row = 0 if row is None and file.shape("sources/status") == [1] else row

    def __len__(self) -> int:
        return len(self["sources/status"]) if self._row is None else 1

    def source(self, index: int) -> "FisherResult":
        picked = FisherResult(self._file, range(len(self))[index] + (self._row or 0))
        picked._arrays = self._arrays
        return picked

    def _of_sources(self, dataset: str) -> Any:
        return self[dataset] if self._row is None else self[dataset][self._row]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._names_in("sources/"):
            raise AttributeError(name)
        values = self._of_sources("sources/" + name)
        return values.astype(int) if name == "voices" else values

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names_in("sources/")]

    @property
    def _free(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.atleast_2d(self._of_sources("sources/free")).any(axis=0))

    @property
    def parameters(self) -> list[str]:
        """Those that are free, in at least one source."""
        return list(self["parameters"][self._free])

    def _by_name(self, dataset: str, names: str) -> dict[str, Any]:
        fixed = set(self["parameters"]) - set(self.parameters)
        rows: slice | int = slice(None) if self._row is None else self._row
        values = self[dataset]
        return {name: values[rows, i] for i, name in enumerate(self[names]) if name not in fixed}

    def _matrix(self, dataset: str) -> NDArray[np.float64]:
        return np.asarray(self._of_sources(dataset)[..., self._free[:, None], self._free])

    @property
    def values(self) -> dict[str, Any]:
        return self._by_name("sources/values", "parameters")

    @property
    def sigma(self) -> dict[str, Any]:
        return self._by_name("sources/sigma", "quantities")

    @property
    def sigma_bounds(self) -> dict[str, Any]:
        return self._by_name("sources/sigma_bounds", "quantities")

    def _bias(self, name: str) -> dict[str, Any]:
        if "sources/" + name not in self.datasets:
            raise AttributeError(name)
        return self._by_name("sources/" + name, "parameters")

    @property
    def bias(self) -> dict[str, Any]:
        """With `omit`: the best fit less the truth. It leaves `residual_snr`."""
        return self._bias("bias")

    @property
    def linear_bias(self) -> dict[str, Any]:
        return self._bias("linear_bias")

    @property
    def budget(self) -> dict[str, Any]:
        """The estimated relative error of every standard deviation, by cause."""
        return self._by_name("sources/budget", "budget_parts")

    @property
    def fisher(self) -> NDArray[np.float64]:
        return self._matrix("sources/fisher")

    @property
    def covariance(self) -> NDArray[np.float64]:
        return self._matrix("sources/covariance")

    @property
    def correlation(self) -> NDArray[np.float64]:
        sigma = np.sqrt(np.diagonal(self.covariance, axis1=-2, axis2=-1))
        return np.asarray(self.covariance / (sigma[..., :, None] * sigma[..., None, :]))

    @property
    def columns(self) -> dict[str, Any]:
        """The text of a catalogue's columns, or of the swept options."""
        if "columns/names" not in self.datasets:
            return {}
        cells = self._of_sources("columns/cells")
        return {name: cells[..., i][()] for i, name in enumerate(self["columns/names"])}

    def latex(self) -> str:
        """The errors as a LaTeX table, one row a source."""
        return error_table(self, list(range(len(self))) if self._row is None else [self._row])

    def __str__(self) -> str:
        if self._row is None or len(self["sources/status"]) == 1:
            return super().__str__()
        if self.status != "ok":
            return f"{self.status}: {self.message}"
        entries = {"snr": self.snr, **{f"sigma {name}": x for name, x in self.sigma.items()}}
        if "sources/bias" in self.datasets:
            entries |= {f"bias {name}": x for name, x in self.bias.items()}
            entries["residual_snr"] = self.residual_snr
        return "\n".join(f"{name:<17} {value:.6e}" for name, value in entries.items())
