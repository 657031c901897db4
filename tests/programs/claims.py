"""What the programs claim, read back from text and files as exact fractions, and held against a
reference."""

import json
import re
from collections import defaultdict
from fractions import Fraction

import emrispin
import h5py
import numpy as np

FLUXES = [d + j + "flux_" + at for j in ("", "j") for d in ("", "d") for at in ("inf", "hor")]
OF_MODES = [*FLUXES, "z_inf", "dz_inf", "z_hor", "dz_hor", "omega", "eigenvalue"]
ELEMENTS = ["omega", "omega_r", "energy", "angular_momentum"]
OF_ORBITS = ["separatrix", *ELEMENTS, *("d" + name for name in ELEMENTS)]
NUMBER = r"-?\d[\d.]*(?:e[-+]?\d+)?"
SMALLEST_DOUBLE = Fraction("2.3e-308")


def parsed(text):
    return json.loads(text, parse_float=Fraction)


def squared(x):
    return sum(part * part for part in x) if isinstance(x, list) else x * x


def distance2(x, y):
    return squared([u - v for u, v in zip(x, y, strict=True)] if isinstance(x, list) else x - y)


def last_place(x, digits):
    """A unit in the last of so many significant digits of x."""
    exponent = len(str(abs(x.numerator))) - len(str(x.denominator))
    exponent -= abs(x) < Fraction(10) ** exponent
    return Fraction(10) ** (exponent + 1 - digits)


class Ledger:
    """Counts cases and claims, and keeps those that are broken."""

    def __init__(self):
        self.cases = 0
        self.claims = 0
        self.broken = []
        self.overstated = defaultdict(list)

    def require(self, holds, *case):
        self.claims += 1
        if not holds:
            self.broken.append(case)

    def bound(self, kind, stated, squares, case):
        """One stated error against the squares of the real errors that it covers."""
        worst = max(squares, key=squares.get)
        real = float(squares[worst] / Fraction(stated) ** 2) ** 0.5
        self.claims += len(squares) - 1
        self.require(squares[worst] <= Fraction(stated) ** 2, kind, worst, f"{real:.3g} x", case)
        if real > 0:
            self.overstated[kind].append(1 / real)

    def __str__(self):
        lines = [f"{self.cases} cases, {self.claims} claims, {len(self.broken)} broken"]
        for kind, factors in sorted(self.overstated.items()):
            spread = " ".join(f"{x:9.3g}" for x in np.percentile(factors, [0, 50, 90]))
            lines.append(f"{kind:<34} {len(factors):5} overstated (least, median, 90%) {spread}")
        return "\n".join(lines + [str(case) for case in self.broken[:40]])


def points_of_lists(text):
    """The records of the table that has one quantity a line."""
    points = []
    for block in text.split("\n", 1)[1].strip().split("\n\n"):
        record = {"modes": []}
        points.append(record)
        for line in block.splitlines():
            name, rest = line.split(maxsplit=1)
            if name == "mode":
                points[-1]["modes"].append(record := {})
                continue
            if found := re.match(rf"\(({NUMBER}), ({NUMBER})\)", rest):
                record[name] = [Fraction(x) for x in found.groups()]
            elif found := re.match(NUMBER, rest):
                record[name] = Fraction(found[0])
            if found := re.search(rf"\+/- ({NUMBER})", rest):
                record.setdefault("radii", {})[name] = Fraction(found[1])
    return points


def points_of_columns(text):
    heading, *lines = text.splitlines()[1:]
    names = heading.lstrip("#").replace(" p ", " r ").split()
    points = []
    for line in lines:
        if "l =" in line:
            cells = [x for x in line.split()[-6:] if x != "error"]
            pairs = zip([*FLUXES[:4], "error"], cells, strict=True)
        else:
            pairs = zip(names, line.split(), strict=True)
        record = {name: Fraction(x) for name, x in pairs if x != "-"}
        if "l =" in line:
            points[-1]["modes"].append(record)
        else:
            points.append({**record, "modes": []})
    return points


def points_of_file(path, prefix):
    """From the doubles, or with the prefix exact/ from their twins."""

    def exactly(x):
        if isinstance(x, np.ndarray):
            return [exactly(part) for part in x]
        if isinstance(x, bytes):
            return None if x.endswith((b"nan", b"inf")) else Fraction(x.decode())
        return Fraction(float(x)) if np.isfinite(x) else None

    with h5py.File(path) as file:
        points, modes = (
            [dict(zip(group, map(exactly, row), strict=True)) for row in rows]
            for group in (file[prefix + "points"], file[prefix + "modes"])
            for rows in [zip(*(column[()] for column in group.values()), strict=True)]
        )
        ends = np.cumsum(file["points/mode_count"])
    return [{**x, "modes": modes[i:j]} for x, i, j in zip(points, [0, *ends], ends, strict=False)]


def forms_of(path, document, table):
    """A result's points in each form that a user can read."""
    loaded = emrispin.load(path)
    forms = {
        "JSON": parsed(document)["points"],
        "table": (points_of_columns if "\n#" in table else points_of_lists)(table),
        "HDF5": points_of_file(path, ""),
        "Python": parsed(json.dumps(loaded.json(modes=True)))["points"],
    }
    if loaded.attributes["digits"] != "0":
        forms["exact"] = points_of_file(path, "exact/")
    return forms


def hold_record(ledger, kind, record, truth, names, error, case):
    """A record's relative error and its balls. Zero stands for what is below a double's range."""
    squares = {
        name: distance2(record[name], truth[name]) / squared(truth[name])
        for name in names
        if record.get(name) is not None and squared(truth[name] or 0) > SMALLEST_DOUBLE**2
    }
    if squares and record.get(error) is not None and record[error] < 1:
        ledger.bound(kind, record[error], squares, case)
    for name, radius in record.get("radii", {}).items():
        if name in names:
            ledger.require(distance2(record[name], truth[name]) <= radius**2, "ball", name, case)


def hold_digits(ledger, record, truth, names, digits, case):
    for name in names:
        if record.get(name):
            size = (
                max(map(abs, record[name])) if name.endswith(("z_inf", "z_hor")) else record[name]
            )
            unit = last_place(size, digits) * (2 if isinstance(record[name], list) else 1)
            ledger.require(distance2(record[name], truth[name]) <= unit**2, "digits", name, case)
