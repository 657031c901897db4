"""The inclinations of a catalogue's rows, in other people's conventions."""

from pathlib import Path

import numpy as np
import pytest
from catalogues import assert_same
from lisa import GPC_SECONDS, SUN_SECONDS, YEAR
from pytest import approx
from running import result, source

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
            f"--x0 0.5 --theta-k 2 --phi-k 1 --phi0 {0.3 + np.pi / 2} --phi-theta0 0.7",
        ),
        (
            "x0,qK,phiK,Phi_phi0,Phi_theta0\n-0.5,2,1,0.3,0.7",
            "",
            f"--x0 -0.5 --theta-k 2 --phi-k 1 --phi0 {-0.3 - 3 * np.pi / 2} --phi-theta0 0.7",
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
