"""A guess at a catalogue's column is never silent."""

import re
from pathlib import Path

import emrispin
import pytest
from catalogues import assert_same
from running import run
from validate import faults_of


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
