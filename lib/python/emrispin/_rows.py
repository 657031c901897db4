"""Which source each row of a Fisher result is, and whether its errors can be trusted."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from ._results import FisherResult

_NAMING_COLUMNS = ("name", "id", "source")
# Words of the warnings that cast no doubt on a picture: it shows a large error by itself, and the
# full transform is the better method. Any other warning counts.
_HARMLESS = ("linear approximation means nothing", "fell back to the full transform")


def swept(result: "FisherResult") -> dict[str, NDArray[Any]]:
    """The text of each swept key, for every row of the file."""
    if "[sweep]" not in result.attributes["input"].splitlines():
        return {}
    return dict(zip(result["columns/names"], result["columns/cells"].T, strict=True))


def origins(result: "FisherResult") -> NDArray[np.intp]:
    """For every row of a sweep, the number of the run file's [[source]] that it came from."""
    count = max(1, result.attributes["input"].splitlines().count("[[source]]"))
    return np.repeat(np.arange(1, count + 1), len(result["sources/status"]) // count)


def short(cells: NDArray[Any]) -> list[str]:
    """A swept key's cells, with long numbers cut to six digits if that keeps them apart."""
    try:
        cut = [cell if len(cell) < 9 else f"{float(cell):.6g}" for cell in cells]
    except ValueError:
        return list(cells)
    return cut if len(set(cut)) == len(set(cells)) else list(cells)


def names(result: "FisherResult") -> list[str]:
    """What the user called each row of the file, which may be nothing, or the same for several."""
    keys = swept(result)
    parts = [] if "label" in keys else [result["sources/label"]]
    if not keys and "columns/names" in result.datasets:
        columns = zip(result["columns/names"], result["columns/cells"].T, strict=True)
        parts += [cells for name, cells in columns if name.lower() in _NAMING_COLUMNS]
    rows = range(len(result["sources/status"]))
    return [" ".join(dict.fromkeys(cells[i] for cells in parts if cells[i])) for i in rows]


def numbered(texts: Sequence[str]) -> list[str]:
    """The names, with their numbers from 1 unless they tell each from all others."""
    if all(texts) and len(set(texts)) == len(texts):
        return list(texts)
    return [f"{i}: {text}" if text else str(i) for i, text in enumerate(texts, 1)]


def description(result: "FisherResult", row: int) -> str:
    """Such as "Source 2 of 3: far, spin = 0.5". It is empty for a lone source with no name."""
    count = len(result["sources/status"])
    parts = [names(result)[row], *(f"{k} = {short(x)[row]}" for k, x in swept(result).items())]
    place = f"Source {row + 1} of {count}" * (count > 1)
    return ": ".join(filter(None, [place, ", ".join(filter(None, parts))]))


def doubtful(result: "FisherResult") -> NDArray[np.bool_]:
    """The rows with a warning that a picture of their errors must show."""
    return np.array(
        [
            any(not any(words in line for words in _HARMLESS) for line in text.splitlines())
            for text in result["sources/warnings"]
        ]
    )
