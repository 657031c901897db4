"""Other people's names, units and formats for the columns of a catalogue."""

import gzip
import pickle
import random
import re
import warnings
from decimal import Decimal
from pathlib import Path

import emrispin
import h5py
import mpmath
import numpy as np
import pandas as pd
import pytest
from lisa import GPC_SECONDS, SUN_SECONDS, YEAR
from populations import random_sources, write_catalogue
from pytest import approx
from running import ROOT, result, run, source
from validate import faults_of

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


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """The sources of a catalogue, through one small table of fluxes."""
    table = tmp_path_factory.mktemp("table") / "t.h5"
    run("emri_flux --grid chebyshev --spin -0.8,0.8 --lmax 2 --r-max 30 --output", table)

    def sources(path, **options):
        options = {"catalogue": path, "flux_table": table, "lmax": 2, **options}
        return emrispin.fisher(**options).json()["sources"]

    return sources


def assert_same(ours, theirs):
    for first, second in zip(ours, theirs, strict=True):
        assert first["status"] == second["status"] == "ok", first.get("message")
        assert first["values"] == approx(second["values"], rel=1e-11, abs=1e-11)
        assert first["snr"] == approx(second["snr"], rel=1e-9)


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


@pytest.mark.parametrize(
    ("text", "options", "twin"),
    [
        ("spin,a,M,log10_primary_mass\n0.5,9,1,6.0", {}, "spin,primary_mass\n0.5,1e6"),
        ("M,m,a\n2e6,20,0.5", {}, "primary_mass,secondary_mass,spin\n2e6,20,0.5"),
        ("M,MU,A,Z\n1e6,20,0.5,0.3", {}, "secondary_mass,spin,redshift\n20,0.5,0.3"),
        ("Dist,A\n-,-\nMpc,\n2000,0.5", {}, "spin,distance\n0.5,2"),
        ("a,dist,D_Mpc\n0.5,2,2000", {}, "spin,distance\n0.5,2"),
        ("spin,distance,z\n0.5,2.9,0.5", {}, "spin,distance\n0.5,2.9"),
        ("a,m1_source,m2_det,z\n0.5,1e6,30,0.5", {}, "spin,secondary_mass,redshift\n0.5,20,0.5"),
        ("a,M [1e6 Msun],log(D) [dex(Mpc)]\n0.5,2,3", {}, "spin,primary_mass\n0.5,2e6"),
        ("a,$M/M_\\odot$,θ_S (°)\n0.5,2e6,90", {}, "spin,primary_mass,theta_s\n0.5,2e6,pi/2"),
        ("# a distance [Mpc] T (months)\n0.5 2000 24", {}, "spin,distance,years\n0.5,2,2"),
        ("# distances in Mpc, angles in degrees\na,D,qS\n0.5,200,90", {}, "a,D,qS\n0.5,0.2,pi/2"),
        ("# out to 900 Mpc, H0 in km/s/Mpc\nspin,distance\n0.5,0.8", {}, "a,D\n0.5,0.8"),
        ("| a | D |\n|---|---|\n| 0.5 | 2 |", {}, "spin,distance\n0.5,2"),
        ("a D\nfirst 0.5 2\nsecond 0.6 3", {}, "spin,distance\n0.5,2\n0.6,3"),
        ("spin,x0\n-0.5,-1\n-0.5,1\n0.5,-1\n0,0.3", {}, "spin\n-0.5\n-0.5\n-0.5\n0"),
        ("a,chi,tilt_2\n0.5,0,1\n0.5,0.3,pi", {}, "a,chi\n0.5,0\n0.5,-0.3"),
        ("a,chi,tilt_2 [deg]\n0.5,0.8,60\n0.5,0.6,120", {}, "a,chi\n0.5,0.4\n0.5,-0.3"),
        ("a,a_2,cos_tilt_2\n0.5,0.8,-0.25", {}, "a,chi\n0.5,-0.2"),
        ("a,spin_2x,spin_2y,spin_2z\n0.5,0.3,-0.4,-0.2", {}, "a,chi\n0.5,-0.2"),
        ("a,chi2z,tilt2\n0.5,0.4,1", {}, "a,chi\n0.5,0.4"),
        ("a,Q,Lz\n0.5,0,3", {}, "a\n0.5"),
        ("a,x0\n0.5,1", {"x0": 0.5}, "a\n0.5"),
        ("u,v [Mpc]\n0.5,2000", {"column": {"u": "a", "v": "distance"}}, "a,D\n0.5,2"),
        ("a,distance\n0.5,2000", {"column": {"distance": "D_Mpc"}}, "a,D\n0.5,2"),
        ("a,M,iota\n0.5,3,1", {"carry": ["M", "iota"]}, "spin\n0.5"),
        ("a,a.mask,r0,r0.mask\n0.5,False,9,1", {}, "spin\n0.5"),
        ("a,confusion\n0.5,2.0", {}, "spin,confusion\n0.5,2"),
        ("a,r0,until_plunge\n0.5,6,1.0\n0.5,6,Yes", {}, "a,r0,until_plunge" + "\n0.5,6,true" * 2),
        ("a,qS,phiS,ra,dec\n0.5,1,2,10,20", {}, "a,qS,phiS\n0.5,1,2"),
        ("a,ra,dec\n0.5,90,45", {}, "a,ra [hourangle],dec [rad]\n0.5,6,pi/4"),
        ("a,ra,dec\n0.5,06:30:36,-00:30:36", {}, "a,ra [deg],dec [deg]\n0.5,97.65,-0.51"),
        ("a,mu,distance [mu/D]\n0.5,20,1e-21", {}, "a,mu,mu/D\n0.5,20,1e-21"),
        ("a,ra,sin_dec\n0.5,pi/2,0.5", {}, "a,RA_deg,Dec_deg\n0.5,90,30"),
        (f"a,M [s],D [s]\n0.5,{2e6 * SUN_SECONDS},{3 * GPC_SECONDS}", {}, "a,M,D\n0.5,2e6,3"),
        (f"a,mu\n-,ln(s)\n0.5,{np.log(20 * SUN_SECONDS)}", {}, "a,mu\n0.5,20"),
        (f"a,mu,mu/D\n0.5,20,{20 * SUN_SECONDS / 3 / GPC_SECONDS}", {}, "a,mu,D\n0.5,20,3"),
        (
            "a,t_plunge [days]\n0.5,200",
            {},
            "a,years [days],until_plunge,end_taper\n0.5,200,1,short",
        ),
        ("a,r0,t_plunge\n0.5,9,0.3", {}, "a,r0\n0.5,9"),
    ],
)
def test_a_file_that_can_mean_one_thing_is_read(text, options, twin, read):
    Path("c.csv").write_text(text)
    Path("twin.csv").write_text(twin)
    assert_same(read("c.csv", **options), read("twin.csv"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("u,v\n0.5,1", "--column NAME=OPTION"),
        ("Lz,weight\n1,1", "No column sets"),
        ("a,logM\n0.5,6", "--column 'logM=log10M'"),
        ("a,M,m1\n0.5,1e6,2e6", "'M' and 'm1' both give primary_mass"),
        ("a,M,dist,z\n0.5,1e6,2.9,0.5", "either frame"),
        ("a,mass_1_source\n0.5,1e6", "needs a redshift"),
        ("M,chi\n1e6,0.5", "either body's"),
        ("a,x0\n-0.5,-1", "cancel or repeat"),
        ("a,luminosity_distance\n0.5,2500", "'luminosity_distance=distance [Mpc]'"),
        ("a,redshfit\n0.5,0.2", "looks like redshift"),
        ("a,yaers\n0.5,2", "looks like years"),
        ("a,eccentricty\n0.5,0.2", "looks like e0"),
        ("a,elat\n0.5,2.0", "'2.0' in the column 'elat' is no latitude: in rad"),
        ("a,dec [deg],ra\n0.5,91,10", "'91' in the column 'dec [deg]' is no latitude: in deg"),
        (
            "a,qS [deg]\n0.5,200",
            "--theta-s 3.490658504 is out of range: give a value from 0 to 3.1416. "
            "Here --theta-s comes from '200' in the column 'qS [deg]'.",
        ),
        ("a,q\n0.5,0.5", "--secondary-mass comes from '0.5' in the column 'q'"),
        ("a,sky.ra,sky.dec,axis.ra,axis.dec\n0.5,1,1,2,1", "two positions"),
        ("a,mu/D\n0.5,1e-22", "only with a secondary_mass"),
        ("a,mu,mu/D\n0.5,10,0", "'0' in the column 'mu/D' is not positive"),
        ("a,until_plunge\n0.5,2", "not '2'"),
        ("a,dist,dist_unit\n0.5,90,Mpc", "seems to hold units"),
        ("a,M [deg]\n0.5,1e6", "takes Msun"),
        ("a,D\n,furlong\n0.5,1", "'furlong'"),
        ("a D qS\nMpc deg\n0.5 90 1", "does not line up"),
        ("a,D\n0.5,1\na,D\n,Mpc\n0.5,90", "units change on line 4"),
        ("M,a\n#DIV/0!,0.5", "not '#DIV/0!'"),
        ("a,D [Gpc]\n,Mpc\n0.5,1", "in 'Gpc' and in 'Mpc'"),
        ("# converted from Mpc\na,distance\n0.5,1", "speaks of 'Mpc'"),
        ("a,cos_phiS\n0.5,0.5", "does not fix"),
        ("a,cos_qS\n0.5,1.5", "out of range"),
        ("a,M\n0.5,nan", "primary_mass is empty"),
        ("a,inclination\n0.5,0.9", "or an angle of the view. Give --column 'inclination=I0'"),
        ("a,cos_i\n0.5,0.9", "--column 'cos_i=cos_iota'"),
        ("a,iota,psi\n0.5,0.9,1", "or an angle of the view"),
        ("a,lambda,beta\n0.5,0.9,1", "or an angle of the view"),
        ("a,x0\n0.5,60", "In the column 'x0', 60 is out of range"),
        ("a,x0 [deg]\n0.5,0.5", "is no cosine"),
        ("a,I0\n0.5,60", "'60' in the column 'I0' is no tilt: in rad"),
        ("a,sin_iota\n0.5,0.5", "does not fix"),
        ("a,r0,x0,Y0\n0.9,10,0.5,0.5", "'x0' and 'Y0' disagree"),
        ("a,x0,Q\n0.9,1,5", "'x0' and 'Q' disagree"),
        ("a,Q\n0.9,5", "only with r0 and e0, or with a column Lz"),
        ("a,r0,Q\n0.9,10,20", "of the polar orbit"),
        ("a,r0,Q\n0.9,10,-1", "is negative"),
        ("a,r0,Y0\n0.9,3,-0.5", "inside the separatrix"),
        ("a,Y0\n1.5,0.5", "--spin 1.5 is out of range"),
        ("a,x0,theta_L\n0.5,0.5,1", "'theta_L' is the direction of the orbital angular momentum"),
        ("spin1z,tilt1\n0.5,1", "'spin1z' is one component"),
        ("a,tilt_2\n0.5,30", "'30' in the column 'tilt_2' is no tilt"),
        ("a,cos_tilt_2\n0.5,1.5", "1.5 is out of range"),
        ("a,chi,tilt_2\n0.5,-0.5,1", "is the size of the spin"),
        ("a,chi,chi2_perp\n0.5,0.5,0.1", "no column gives the secondary's spin along"),
        ("a,spin_1x\n0.5,0.1", "'spin_1x' is"),
        ("a,secondary_spin_angle\n0.5,0.1", "'secondary_spin_angle' is"),
        ("a,spin_2x\n0.5,0.1", "'spin_2x' is"),
        ("a,InitialInclinaton\n0.5,0.1", "'InitialInclinaton' is"),
    ],
)
def test_a_file_that_could_be_misread_is_refused_with_the_cause(text, cause):
    Path("c.csv").write_text(text)
    with pytest.raises(emrispin.BadInput, match=re.escape(cause)):
        emrispin.fisher(catalogue="c.csv")


def warnings_on(text, options=""):
    Path("c.csv").write_text(text)
    return run(f"emri_fisher --catalogue c.csv --dry-run --quiet {options}").stderr


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("Z", "redshift"),
        ("T_eff", "years"),
        ("z_max", "redshift"),
        ("e_bv", "e0"),
        ("year", "years"),
        ("eccen", "e0"),
        ("initial", "r0"),
        ("vmax", "lmax"),
        ("theta_e", "theta_s"),
        ("M_big", "primary_mass"),
        ("distance_furlongs", "distance"),
        ("chirp_mass", "secondary_mass"),
        ("Zeta", "distance"),
        ("Y", "x0"),
    ],
)
def test_a_column_that_only_resembles_an_option_is_carried_with_a_warning(name, key, read):
    text = f"spin,{name}\n0.5,0.3"
    assert re.fullmatch(
        f"Warning: The column '{name}' (looks like|bears on) {key},.*\n", warnings_on(text)
    )
    Path("twin.csv").write_text("spin\n0.5")
    assert_same(read("c.csv"), read("twin.csv"))
    assert warnings_on(text, f"--carry {name}") == ""


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("spin,T\n0.5,2", "", "guess that 'T' sets years, in yr."),
        ("spin,T\n0.5,2", "--years 3", "'T' overrides --years 3."),
        ("spin,q\n0.5,1e-5", "--secondary-mass 3", "'q' overrides --secondary-mass 3."),
        ("spin,e0\n0.5,0", "--final-eccentricity 0.1", "'e0' overrides --final-eccentricity 0.1."),
        ("spin,m\n0.5,2e6", "", "guess that 'm' sets primary_mass"),
        ("SPIN,Z\n0.5,0.02", "", "guess that 'Z' sets redshift"),
        ("spin,distance,z\n0.5,2,0.3", "", "'z' is only carried"),
        ("spin,ra,dec\n0.5,10,20", "", "guess that 'ra' sets phi_s, from 'deg'"),
        ("spin,ra,dec\n0.5,6,-1", "", "guess that 'ra' sets phi_s, in rad"),
        ("spin,ra\n0.5,6", "", "'ra' is only carried, as the other coordinate"),
        ("spin,ra,dec\n0.5,6,1", "--theta-s 1", "'dec' is only carried, as theta_s or phi_s"),
        ("name,spin\nx,0.2\ny,0.3\nTotal,0.5", "", "as a total or an average: line 4."),
        ("spin,phi_s\n0.5,250", "", "'phi_s' reaches 250, but is read in radians"),
        ("spin,e0\n0.5,0\n0.5,nan", "", "'e0' has no value, and so sets nothing, in line 3."),
        ("spin,x0\n0.5,1", "--x0 0.5", "'x0' overrides --x0 0.5."),
        ("spin,lambda\n0.5,0", "", "guess that 'lambda' sets x0"),
        ("spin,I0\n0.5,0\n0.5,40", "", "'I0' reaches 40, but is read in radians"),
        ("spin,Q,Lz\n0.5,0,-3", "", "In line 2, Carter's constant does not give the direction"),
        ("spin,spin_mask\n0.5,True", "", "'spin_mask' is only carried, and masks nothing"),
        ("spin,years,t_plunge\n0.5,2,1", "", "'t_plunge' is only carried"),
        ("spin,t_plunge\n0.5,3e7", "", "guess that 't_plunge' sets years, from 's'"),
    ],
)
def test_no_guess_is_silent(text, options, warning):
    assert warning in warnings_on(text, options)


def test_a_file_that_leaves_no_doubt_gets_no_warning():
    header = "name,spin,T [yr],ra [deg],dec [deg],u,weight,snr,p_det,galaxy_id"
    assert warnings_on(f"{header}\n# one, two\nx,0.5,2,10,20,3,1,20,1,7", "--column u=D_Gpc") == ""
    assert warnings_on("spin,distance\n#0.4,1\n0.5,2") == ""


def test_the_warnings_are_stored_with_the_result():
    Path("c.csv").write_text("spin,T\n0.5,0.5")
    line = "emri_fisher --catalogue c.csv --lmax 2 --flux-lmax 2 --years 2 --quiet --output x.h5"
    printed = run(line).stderr.splitlines()
    assert len(printed) == 2 and faults_of("x.h5") == []
    assert ["Warning: " + w for w in emrispin.load("x.h5").json()["warnings"]] == printed


def test_a_link_to_nothing_is_refused_if_it_stands_for_a_column():
    with h5py.File("c.h5", "w") as file:
        file.update({"spin": [0.5], "log": h5py.ExternalLink("moved.h5", "/log")})
    assert "no columns: log." in run("emri_fisher --dry-run --catalogue c.h5").stderr
    with h5py.File("c.h5", "r+") as file:
        file["distance"] = h5py.SoftLink("/moved")
    assert "'distance' is a link" in run("emri_fisher --catalogue c.h5", status=2).stderr


BRIEFLY = "emri_fisher --lmax 2 --flux-lmax 2 --method quadrature --secondary-mass 100 --years 0.01"


@pytest.mark.parametrize(
    ("text", "options", "twin"),
    [
        ("I [deg],theta_k\n120,2", "", "--x0 -0.5 --theta-k 2"),
        ("inclination\n1", "--column inclination=I0", f"--x0 {np.cos(1)}"),
        # The retrograde Y is from the roots of the radial potential, found with mpmath.
        (f"iota\n{np.arccos(-0.499214933114684)}", "", "--x0 -0.5"),
        # FastEMRIWaveforms' axis is the spin's, and its phase rises along the orbit.
        (
            "xI0,qK,phiK,Phi_phi0,Phi_theta0\n0.5,2,1,0.3,0.7",
            "",
            f"--x0 0.5 --theta-k 2 --phi-k 1 --phi0 {0.3 + PI / 2} --phi-theta0 0.7",
        ),
        (
            "x0,qK,phiK,Phi_phi0,Phi_theta0\n-0.5,2,1,0.3,0.7",
            "",
            f"--x0 -0.5 --theta-k 2 --phi-k 1 --phi0 {-0.3 - 3 * PI / 2} --phi-theta0 0.7",
        ),
        ("a,x0,qK\n0,0.5,2", "", "--spin 0 --x0 0.5 --theta-k 2"),
    ],
)
def test_an_inclined_row_is_the_source_that_the_options_give(text, options, twin):
    Path("c.csv").write_text(text)
    ours = result(f"{BRIEFLY} --r0 10 --catalogue c.csv {options}")
    assert_same(ours["sources"], result(f"{BRIEFLY} --r0 10 {twin}")["sources"])


def test_where_the_axis_is_the_orbits_a_warning_says_so_and_its_advice_is_right():
    Path("c.csv").write_text("spin,x0,theta_k,phi_k\n0.5,1,2,1\n0.5,-1,2,1\n0,0.3,2,1")
    Path("twin.csv").write_text("spin,theta_k,phi_k\n0.5,2,1\n-0.5,2,1\n0,2,1")
    document = result(f"{BRIEFLY} --catalogue c.csv")
    assert_same(document["sources"], result(f"{BRIEFLY} --catalogue twin.csv")["sources"])
    (warning,) = document["warnings"]
    assert "In lines 3, 4," in warning and "direction of the orbit's angular momentum" in warning

    advised = result(f"{BRIEFLY} --catalogue c.csv --column theta_k=qK --column phi_k=phiK")
    (option,) = result(f"{BRIEFLY} --spin 0.5 --x0 -1 --theta-k 2 --phi-k 1")["sources"]
    assert advised["sources"][1]["snr"] == approx(option["snr"], rel=1e-4)
    assert advised["sources"][2]["values"]["x0"] == 0.3 and "warnings" not in advised


def test_the_layout_of_babak_et_al_is_read_as_published():
    """The rows are invented. Y = 0.4967713 is x = 0.5 on the last stable spherical orbit of
    a = 0.9, by the roots of the radial potential."""
    header = (
        "tPlunge logmu logM ePlunge nuPlunge gamPlunge phiPlunge costhetaSky phiSky cosLambda "
        "alpPlunge SMBHspin costhetaSpin phiSpin Zeta SMBHQuad SNRI SNRII SNR_tot"
    )
    mu, mass, zeta = 100 * SUN_SECONDS, 1e6 * SUN_SECONDS, 100 * SUN_SECONDS / (3 * GPC_SECONDS)
    rows = [
        f"{0.1 * YEAR} {np.log(mu)} {np.log(mass)} {e} 0.002 1 2 0.5 0.7 {cosine} 3 {a} -0.5 2.9 "
        f"{zeta} 0.0 nan 4 5"
        for a, e, cosine in [(0.5, 0.1, 1), (0.9, 0, 0.496771301517042)]
    ]
    Path("c.dat").write_text("\n".join(line.replace(" ", "     ") for line in [header, *rows]))
    line = "emri_fisher --lmax 2 --flux-lmax 2 --method quadrature --confusion 2"
    document = result(line, "--catalogue", "c.dat")
    twin = (
        f"{line} --secondary-mass 100 --distance 3 --years 0.1 --until-plunge --end-taper short"
        " --theta-s pi/3 --phi-s 0.7 --theta-k 2pi/3 --phi-k 2.9"
    )
    orbits = ["--spin 0.5 --final-eccentricity 0.1", "--spin 0.9 --x0 0.5"]
    assert_same(document["sources"], [source(f"{twin} {orbit}") for orbit in orbits])
    layout, conversion = document["warnings"]
    assert "cannot use nuPlunge, gamPlunge, phiPlunge, alpPlunge, SMBHQuad" in layout
    assert "In line 3," in conversion and "at the separatrix" in conversion
    assert document["sources"][1]["columns"]["SNR_tot"] == "5"


def test_an_eccentricity_under_another_name_is_the_options():
    options = {"spin": 0.5, "years": 0.1, "secondary_mass": 100, "lmax": 2, "flux_lmax": 2}
    Path("c.csv").write_text("ecc,Phi_r0 [deg],e_f\n0.05,90,0.01\n")
    ours = emrispin.fisher(catalogue="c.csv", final_eccentricity=0.2, **options)
    theirs = emrispin.fisher(e0=0.05, phi_r0="pi/2", method="quadrature", **options)
    assert_same(ours.json()["sources"], theirs.json()["sources"])


def test_our_own_csv_is_a_catalogue_again(read):
    Path("c.csv").write_text("spin,distance\n0.5,2")
    line = "emri_fisher --catalogue c.csv --lmax 2 --flux-lmax 2 --csv"
    Path("again.csv").write_text(run(line).stdout)
    assert_same(read("again.csv"), read("c.csv"))


def test_a_column_that_is_named_must_be_there():
    Path("c.csv").write_text("a,dist\n0.5,1")
    assert "mean 'dist'" in run("emri_fisher --catalogue c.csv --carry dst", status=2).stderr
    assert "mean spin" in run("emri_fisher --catalogue c.csv --column a=spn", status=2).stderr
    assert "--catalogue" in run("emri_fisher --carry a", status=2).stderr


def test_conversions_keep_all_the_digits_asked_for():
    Path("c.csv").write_text("a,qS [deg],log10_D [Mpc]\n0.5,50,3.3")
    line = "emri_fisher --catalogue c.csv --digits 17 --lmax 2 --flux-lmax 2 --years 0.002"
    fixed = "--fix ln_M,ln_mu,a,chi,r0,phi0,phi_S,theta_K,phi_K --method exact --output x.h5"
    run(f"{line} {fixed}")
    values = emrispin.load("x.h5").exact("sources/values")[0]
    with mpmath.workdps(30):
        for place, value in {6: mpmath.log(10) * 3 / 10, 7: mpmath.pi * 5 / 18}.items():
            assert abs(values[place] - Decimal(str(value))) < Decimal("1e-21")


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


def test_a_result_stored_under_another_reading_of_the_file_is_not_reused():
    Path("c.csv").write_text("spin,M\n0.5,2e6")
    line = "emri_fisher --catalogue c.csv --lmax 2 --flux-lmax 2 --output x.h5"
    assert result(line)["sources"][0]["primary_mass"] == 2e6
    with h5py.File("x.h5", "r+") as file:  # as it is when M is only carried through
        file.attrs["input"] = re.sub("# catalogue column.*\n", "", file.attrs["input"])
    assert "another job" in run(line, status=2).stderr


def test_the_manual_lists_the_names_and_units_that_the_reader_knows():
    text = run("emri_fisher --help").stdout.partition("need none:")[2].partition("--carry")[0]
    known = [line.rpartition(": ")[2].split(", ") for line in text.strip().splitlines()]
    manual = (
        (ROOT / "docs/populations.md").read_text().partition("## Names")[2].partition("## Files")
    )
    rows = [line.split("|") for line in manual[0].splitlines() if line.startswith("|")]
    listed = [re.findall("`(.*?)`", row[2]) for row in rows]
    assert len(known) > 30 and sorted(names for names in listed if names) == sorted(known)
