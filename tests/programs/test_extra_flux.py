"""A factor 1 + A g on the fluxes."""

from pathlib import Path

import emrispin
import numpy as np
import pytest
from pytest import approx
from running import BRIEF, QUICK, contents, run, source, worst_ratio
from scipy.interpolate import CubicSpline
from validate import faults_of

PLAIN = {"secondary_mass": 100, "spin": 0.5, "lmax": 2, "flux_lmax": 3, "r0": 8.5, "dt": 500}


def bump(p, e=0):
    return np.exp(-((np.log(p / 7) / 0.4) ** 2)) * (1 + 3 * e * e)


def write_bump(path, with_e=False, radii=(3, 16)):
    p = np.geomspace(*radii, 60)
    lines = [np.column_stack([p, 0 * p + e, bump(p, e)]) for e in np.linspace(0, 0.35, 8)]
    rows = np.vstack(lines) if with_e else lines[0][:, ::2]
    np.savetxt(path, rows, header="p e g" if with_e else "p g")


@pytest.mark.parametrize("e0", [0, 0.25])
@pytest.mark.parametrize("kind", ["power", "table"])
def test_the_orbit_runs_along_the_same_path_at_another_speed(table, e0, kind):
    common = {**PLAIN, "e0": e0, "flux_table": table}
    plain = emrispin.waveform(**common, years=0.1)
    e = plain.e if e0 else 0
    if kind == "power":
        extra, factor = {"extra_flux": [-0.3, 2.5]}, 1 - 0.3 * (plain.r / 10) ** 2.5
    else:
        write_bump("g.txt", with_e=e0 > 0)
        extra, factor = {"extra_flux": -0.3, "extra_flux_file": "g.txt"}, 1 - 0.3 * bump(plain.r, e)
    found = emrispin.waveform(**common, **extra, years=0.1)
    time = CubicSpline(plain.t, 1 / factor).antiderivative()(plain.t)
    phase = CubicSpline(plain.phi, 1 / factor).antiderivative()(plain.phi)
    assert found.r[-1] > plain.r[-1] + 0.05
    assert found.r == approx(CubicSpline(time, plain.r)(found.t), rel=1e-8)
    assert found.phi == approx(CubicSpline(time, phase)(found.t), abs=1e-4)


@pytest.mark.parametrize("extra", ["0,8", "0.01,-2", "0 --extra-flux-file g.txt"])
@pytest.mark.parametrize("e0", [0, 0.25])
def test_the_three_methods_agree_on_its_error(table, e0, extra):
    write_bump("g.txt", with_e=e0 > 0)
    line = f"emri_fisher {BRIEF} --e0 {e0} --flux-table {table} --prior chi=1 --extra-flux {extra}"
    stencil, exact, quadrature = (
        source(f"{line} --method {method}") for method in ("stencil", "exact", "quadrature")
    )
    assert exact["parameters"][-1] == "extra_flux" and quadrature["method"] == "quadrature"
    assert exact["values"]["extra_flux"] == float(extra.replace(",", " ").split()[0])
    assert worst_ratio(stencil, exact) < 1e-6
    assert worst_ratio(quadrature, exact) < quadrature["budget"]["total"]


def test_at_zero_and_fixed_it_changes_nothing():
    plain = source(f"emri_fisher {QUICK} --method exact")
    fixed = source(f"emri_fisher {QUICK} --method exact --extra-flux 0,8 --fix extra_flux")
    assert worst_ratio(fixed, plain) < 1e-7 and fixed["r0"] == approx(plain["r0"], rel=1e-13)


def test_many_digits_agree_with_double():
    line = "emri_waveform --secondary-mass 1000 --years 0.002 --lmax 2 --flux-lmax 2"
    double, many = (source(f"{line} --extra-flux 0.2,-1.5 {more}") for more in ("", "--digits 20"))
    assert many["r0"] == approx(double["r0"], rel=1e-12)
    assert many["cycles"] == approx(double["cycles"], rel=1e-11)


def test_a_catalogue_gives_each_source_its_own():
    Path("c.csv").write_text("secondary_mass,extra_flux\n100,0.0\n100,0.01\n")
    run(f"emri_fisher {QUICK} --extra-flux 1,8 --catalogue c.csv --output c.h5")
    assert faults_of("c.h5") == []
    found = emrispin.load("c.h5")
    alone = source(f"emri_fisher {QUICK} --extra-flux 0.01,8 --method quadrature")
    assert list(found.values["extra_flux"]) == [0, 0.01]
    assert found.sigma["extra_flux"][1] == approx(alone["sigma"]["extra_flux"], rel=1e-6)


def test_a_changed_table_is_another_job():
    write_bump("g.txt")
    line = f"emri_waveform {QUICK} --extra-flux 0.1 --extra-flux-file g.txt --dt 1e4 --output w.h5"
    run(line)
    before = contents("w.h5")
    write_bump("g.txt", radii=(3, 17))
    assert "--overwrite" in run(line, status=2).stderr and contents("w.h5") == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--extra-flux 0.1", "two numbers"),
        ("--extra-flux 0.1,2,3", "two numbers"),
        ("--extra-flux 0.1,30", "power from"),
        ("--extra-flux=-1,0", "stalls or reverses"),
        ("--extra-flux=-1,-1", "stalls or reverses"),
        ("--extra-flux=-2,4 --r0 9", "stalls or reverses"),
        ("--extra-flux=-2,4 --r0 9 --e0 0.2", "stalls or reverses"),
        ("--extra-flux-file inner.txt", "starts beyond"),
        ("--extra-flux-file inner.txt --e0 0.2", "starts beyond"),
        ("--extra-flux-file outer.txt", "followed down to"),
        ("--extra-flux-file both.txt --e0 0.5", "covers e from"),
        ("--extra-flux-file both.txt --extra-flux 1,2", "A alone"),
        ("--extra-flux-file both.txt --digits 20", "--digits"),
        ("--extra-flux-file noise.txt", "too rough"),
        ("--extra-flux-file slip.txt", "not all numbers"),
        ("--extra-flux-file none.txt", "none.txt"),
    ],
)
def test_what_cannot_drive_an_inspiral_is_refused(options, cause):
    write_bump("inner.txt", radii=(3, 6))
    write_bump("outer.txt", radii=(5, 16))
    write_bump("both.txt", with_e=True)
    Path("slip.txt").write_text("p,g\n#REF!,1\n3,1\n9,1\n20,1\n")
    np.savetxt("noise.txt", np.c_[np.linspace(3, 16, 30), np.random.default_rng(1).random(30)])
    assert cause in run(f"emri_fisher {QUICK} {options} --dry-run", status=2).stderr
