"""Other people's names and units for the columns of a catalogue."""

import re
from decimal import Decimal
from pathlib import Path

import emrispin
import h5py
import mpmath
import numpy as np
import pytest
from catalogues import assert_same
from lisa import GPC_SECONDS, SUN_SECONDS
from running import ROOT, result, run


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
