"""The kinds of file that hold a catalogue, with any spelling of its columns."""

import gzip
import pickle
import random
import re
import warnings
from pathlib import Path

import emrispin
import h5py
import numpy as np
import pandas as pd
import pytest
from catalogues import assert_same
from lisa import GPC_SECONDS, YEAR
from populations import random_sources, write_catalogue
from running import run

PI = np.pi
GPC, SUN = GPC_SECONDS * 299792458, 1.988409870698051e30  # in m and kg, as astropy has them
MASS_UNITS = {"Msun": 1, "solMass": 1, "kg": SUN}
ANGLE_UNITS = {"rad": 1, "deg": 180 / PI, "arcmin": 10800 / PI}
# For each option, its names and its units with the number of each in one of ours.
SPELLINGS = {
    "primary_mass": ("primary_mass M m1 mass_1 Mass1 M_BH PrimaryMass", MASS_UNITS),
    "secondary_mass": ("secondary_mass mu m2 m_2 mass_2 Secondary-Mass", MASS_UNITS),
    "spin": ("spin a a_1 chi1 spin_1z", {}),
    "secondary_spin": ("secondary_spin chi chi_2 spin2z", {}),
    "distance": (
        "distance dist D d_L luminosity_distance",
        {"Gpc": 1, "Mpc": 1e3, "kpc": 1e6, "km": GPC / 1e3, "lyr": GPC_SECONDS / 31557600},
    ),
    "years": ("years Tobs T_obs duration", {"yr": 1, "d": YEAR / 86400, "s": YEAR}),
    "theta_s": ("theta_s theta_S qS thetaS", ANGLE_UNITS),
    "phi_s": ("phi_s phiS ecliptic_longitude", ANGLE_UNITS),
    "theta_k": ("theta_k theta_K theta_L", ANGLE_UNITS),
    "phi_k": ("phi_k phi_K phi_L", ANGLE_UNITS),
    "phi0": ("phi0 phi_0 initial_phase", ANGLE_UNITS),
}


def respelled(clean, draws):
    """The columns of the same sources, each as (name, unit or "", values)."""
    frame = pd.DataFrame(clean)
    names = {key: draws.choice(spellings.split()) for key, (spellings, _) in SPELLINGS.items()}
    more = [("name", "", frame.pop("name")), ("weight", "", frame.spin * 3)]
    if draws.random() < 0.5:  # FastEMRIWaveforms' conventions, from docs/few.md backwards
        back = frame.spin < 0
        more.append(
            draws.choice([("x0", "", 1.0 - 2 * back), ("inclination", "deg", 180.0 * back)])
        )
        frame["spin"] = frame.spin.abs()
        frame["theta_k"] = np.where(back, PI - frame.theta_k, frame.theta_k)
        frame["phi_k"] -= PI * back
        frame["phi0"] -= PI / 2 + PI * back
        names |= {"theta_k": "qK", "phi_k": "phiK", "phi0": "Phi_phi0"}
    if draws.random() < 0.3:
        more.append(("r0", "", frame.spin * np.nan))
    if draws.random() < 0.2:
        more.append(("ecliptic_latitude", "deg", 90 - np.degrees(frame.pop("theta_s"))))
    if draws.random() < 0.2:
        more.append(("q", "", frame.pop("secondary_mass") / frame.primary_mass))
    columns = []
    for key in frame:
        unit, size = draws.choice([("", 1), *SPELLINGS[key][1].items()])
        name, values = names[key], frame[key] * size
        if key in ("primary_mass", "secondary_mass", "distance") and draws.random() < 0.4:
            prefix, function = draws.choice([("log10_", np.log10), ("ln_", np.log)])
            name, values = prefix + name, function(values)
        elif key == "theta_s" and not unit:
            name, values = "cos_" + name, np.cos(values)
        columns.append((name, unit, values))
    return draws.sample(columns + more, len(columns + more))


def with_units_in_headings(columns, draws):
    forms = ["{} [{}]", "{}({})", "{}_{}", "{}/{}"]
    return pd.DataFrame({draws.choice(forms).format(n, x) if x else n: v for n, x, v in columns})


def save_headings(columns, draws):
    separator, decimal = draws.choice([",.", "\t.", ";,"])
    with_units_in_headings(columns, draws).to_csv(
        "c", sep=separator, decimal=decimal, index=draws.random() < 0.5,
        na_rep=draws.choice(["", "nan", "NA"]), compression=draws.choice([None, "gzip"]),
    )  # fmt: skip


def save_units_row(columns, draws):
    comment = draws.choice(["", "# "])
    lines = [[n for n, _, _ in columns], [x or "-" for _, x, _ in columns]]
    text = "".join(comment + " ".join(line) + "\n" for line in lines)
    rows = zip(*(values for _, _, values in columns), strict=True)
    Path("c").write_text(text + "".join(" ".join(map(str, row)) + "\n" for row in rows))


def save_astropy(columns, draws):
    """Laid out as astropy's own files among the cases are."""
    frame = pd.DataFrame({name: values for name, _, values in columns})
    described = ["datatype:"] + [f"- {{name: {n}{x and ', unit: ' + x}}}" for n, x, _ in columns]
    if draws.random() < 0.5:
        header = "".join(f"# {line}\n" for line in ["%ECSV 1.0", "---", *described])
        Path("c").write_text(header + frame.to_csv(sep=" ", index=False, na_rep="nan"))
    else:
        with h5py.File("c", "w") as file:
            file["run/x"] = frame.to_records(index=False, column_dtypes={"name": "S9"})
            file["run/x.__table_column_meta__"] = np.array(described, dtype="S")


def save_pandas(columns, draws):
    frame = with_units_in_headings(columns, draws)
    if draws.random() < 0.5:
        frame = frame.set_index(draws.choice(list(frame)))
    layout = draws.choice(
        [{}, {"format": "table"}, {"format": "table", "data_columns": ["weight"]}]
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame.to_hdf("c", key="sources", complevel=draws.choice([0, 5]), **layout)


def save_h5py(columns, draws):
    with h5py.File("c", "w", userblock_size=draws.choice([0, 512, 4096])) as file:
        file["made/seed"] = 3
        for name, unit, values in columns:
            data = np.array(values, dtype="S" if name == "name" else float)
            packing = {"compression": draws.choice(["lzf", "gzip"]), "shuffle": True}
            column = file.create_dataset(name, data=data, chunks=(64,), maxshape=(None,), **packing)
            column.attrs[draws.choice(["unit", "units", "Units"])] = unit


@pytest.mark.parametrize(
    "save", [save_headings, save_units_row, save_astropy, save_pandas, save_h5py]
)
def test_any_mixture_of_spellings_gives_the_clean_files_results(save, read):
    draws = random.Random(save.__name__)
    clean = [
        {**source, "distance": draws.uniform(0.5, 9)}
        for source in random_sources(3, draws.getrandbits(32), (4e5, 1e6), (0.6, 1), (-0.7, 0.7))
    ]
    clean[0]["spin"] = -clean[1]["spin"]
    write_catalogue("clean.csv", clean)
    expected = read("clean.csv")
    for _ in range(12):
        Path("c").unlink(missing_ok=True)
        columns = respelled(clean, draws)
        save(columns, draws)
        print([column[:2] for column in columns])
        sources = read("c")
        assert_same(sources, expected)
        assert [s["columns"]["name"] for s in sources] == [s["name"] for s in clean]


def test_a_link_to_nothing_is_refused_if_it_stands_for_a_column():
    with h5py.File("c.h5", "w") as file:
        file.update({"spin": [0.5], "log": h5py.ExternalLink("moved.h5", "/log")})
    assert "no columns: log." in run("emri_fisher --dry-run --catalogue c.h5").stderr
    with h5py.File("c.h5", "r+") as file:
        file["distance"] = h5py.SoftLink("/moved")
    assert "'distance' is a link" in run("emri_fisher --catalogue c.h5", status=2).stderr


class Trap:
    def __reduce__(self):
        return (open, ("sprung", "w"))


@pytest.mark.filterwarnings("ignore")
def test_a_pickle_is_never_run(read):
    pd.DataFrame({"a": [0.5], "note": [Trap()]}).to_hdf("aside.h5", key="x")
    assert read("aside.h5")[0]["values"]["a"] == 0.5
    pd.DataFrame({"a": [0.5], "M": [Trap()]}).to_hdf("wanted.h5", key="x")
    Path("c.pkl").write_bytes(pickle.dumps(Trap()))
    for name in ("wanted.h5", "c.pkl"):
        with pytest.raises(emrispin.BadInput, match="never run.* CSV"):
            read(name)
    assert not Path("sprung").exists()


def test_what_cannot_be_read_gets_a_way_to_save_it():
    frame = pd.DataFrame({"a": np.full(999, 0.5)})
    frame.to_hdf("blosc.h5", key="x", complib="blosc", complevel=9)
    frame.astype("category").to_hdf("codes.h5", key="x", format="table")
    for key in "xy":
        frame.to_hdf("two.h5", key=key)
    frame.to_csv("c.csv.xz")
    np.save("c.npy", frame.to_records())
    with h5py.File("matrix.h5", "w") as file:
        file["sources"] = np.ones((3, 4))
    Path("cut.gz").write_bytes(gzip.compress(b"a\n" + b"0.5\n" * 999)[:-9])
    causes = {
        "blosc.h5": "gzip and LZF. Save",
        "codes.h5": "categories.* Save",
        "two.h5": "two columns.* Save one table",
        "c.csv.xz": "Unpack",
        "c.npy": "savetxt",
        "matrix.h5": "Save each column",
        "cut.gz": "cut short",
    }
    for name, cause in causes.items():
        assert re.search(cause, run("emri_fisher --catalogue", name, status=2).stderr)


def test_a_single_value_in_hdf5_holds_for_every_row(read):
    with h5py.File("c.h5", "w") as file:
        file.update({"a": [0.5, 0.6], "distance": 2000, "history": np.ones((5, 5))})
        file.attrs["distance_units"] = "Mpc"
    Path("twin.csv").write_text("spin,distance\n0.5,2\n0.6,2")
    assert_same(read("c.h5"), read("twin.csv"))
