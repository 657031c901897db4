"""What emri_plot's pictures and tables hold: their axes, their labels and their data."""

import csv
import io
import re
import shutil
from pathlib import Path

import emrispin
import h5py
import matplotlib.image
import numpy as np
import pytest
from emrispin.plot import figure, kinds
from pytest import approx
from running import DATA, NO_ANGLES, QUICK, run

CHI = r"$\sigma_{\chi}$"
AWKWARD = r"_a$\bad{$ & 5%"
# Their fluxes and waveforms are hardly cut, so that their budgets are small.
SOURCE = {"spin": 0.5, "years": 0.5, "method": "quadrature", "theta_k": 2, "lmax": 12}


def drawn(result, *arguments, **options):
    """A figure that has been rendered, so that its ticks are set and its text has been parsed."""
    picture = figure(result, *arguments, **options)
    picture.savefig(io.BytesIO(), format="raw", dpi=110)
    return picture


def panel(picture, x, y=None):
    (found,) = (a for a in picture.axes if x in a.get_xlabel() and y in (None, a.get_ylabel()))
    return found


def title(picture):
    return " ".join(picture.texts[0].get_text().split())


def legend(picture):
    return [
        t.get_text() for a in picture.axes if a.get_legend() for t in a.get_legend().get_texts()
    ]


def curves(axes):
    return [line.get_xydata() for line in axes.lines if line.get_marker() == "None"]


def dots(axes, hollow):
    lines = [x for x in axes.lines if x.get_marker() == "o"]
    points = [x.get_xydata() for x in lines if (x.get_markerfacecolor() == "white") == hollow]
    return [tuple(point) for point in np.concatenate(points) if np.isfinite(point).all()]


def assert_ticks_apart(picture):
    for axes in (axes for axes in picture.axes if axes.axison):
        low, high = axes.get_xlim()
        labels = [x for x in axes.get_xticklabels(which="both") if x.get_text()]
        boxes = [x.get_window_extent() for x in labels if low <= x.get_position()[0] <= high]
        assert boxes and all(box.count_overlaps(boxes) == 1 for box in boxes), axes.get_xlabel()


def cells_of(axes):
    """The coloured cells of a spectrum, by their centres."""
    mesh = axes.collections[0]
    centres = mesh.get_coordinates()[:-1, :-1].reshape(-1, 2) + 0.5
    cells = zip(centres, mesh.get_array().ravel().filled(np.nan), strict=True)
    return {(round(y), round(x)): share for (x, y), share in cells if share > 0}


def shares_of(up, n, parts, least):
    keys = set(zip(up, n, strict=True))
    found = {key: parts[(up == key[0]) & (n == key[1])].sum() / parts.sum() for key in keys}
    return {key: share for key, share in found.items() if share >= least}


def table_of(result):
    """The heading, the rows and the notes."""
    lines = [x.removesuffix(r" \\") for x in result.latex().splitlines() if x.endswith(r"\\")]
    heading, *rows = (x.split(" & ") for x in lines if "multicolumn" not in x)
    return [dict(zip(heading, row, strict=True)) for row in rows], lines[len(rows) + 1 :]


def swept(text, **options):
    Path("run.toml").write_text(text)
    return emrispin.fisher(run_file="run.toml", **{**SOURCE, **options})


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Its masses are out of order, and the last is outside the model."""
    folder = tmp_path_factory.mktemp("sweep")
    text = '[sweep]\nsecondary_mass = [300, 10, 50, 1e5]\nresponse = ["long-wavelength", "tdi"]'
    (folder / "run.toml").write_text(text)
    return emrispin.fisher(run_file=folder / "run.toml", **SOURCE, snr=30)


@pytest.fixture(scope="module")
def population(tmp_path_factory):
    """The second source fails, and the third has too few degrees to be trusted."""
    folder = tmp_path_factory.mktemp("population")
    rows = [f"s{i},{10 * 1.3**i:.4g},{3 if i == 2 else 16},{1 + i / 7:.3f}" for i in range(12)]
    rows[1] = "s1,1e5,16,1"
    (folder / "c.csv").write_text("\n".join(["name,secondary_mass,flux_lmax,distance", *rows]))
    emrispin.fisher(catalogue=folder / "c.csv", **SOURCE, output=folder / "c.h5")
    return folder / "c.h5"


def test_a_sweep_is_drawn_as_curves_against_its_key(sweep):
    picture = drawn(sweep)
    axes = panel(picture, "secondary_mass", CHI)
    chi = sweep.sigma["chi"].reshape(4, 2)
    for curve, errors in zip(curves(axes), chi.T, strict=True):
        np.testing.assert_equal(curve.T, [[10, 50, 300, 1e5], errors[[1, 2, 0, 3]]])
    assert legend(picture)[:2] == ["response = long-wavelength", "response = tdi"]
    assert title(picture) == "6 of 8 sources have a result Uncertainties scaled to SNR 30"
    assert axes.get_xscale() == "log"
    assert_ticks_apart(picture)


def test_a_sweep_may_be_drawn_against_another_key(sweep):
    picture = drawn(sweep, against="response", parameters=["a"])
    axes = panel(picture, "response")
    assert [x.get_text() for x in axes.get_xticklabels()] == ["long-wavelength", "tdi"]
    assert curves(axes)[1][:, 1].tolist() == sweep.sigma["a"][2:4].tolist()
    assert legend(picture)[1] == "secondary_mass = 10"
    with pytest.raises(emrispin.BadInput, match="swept keys: secondary_mass, response"):
        figure(sweep, against="spin")
    with pytest.raises(emrispin.BadInput, match="--against is for"):
        figure(sweep, "corner", against="response")
    with pytest.raises(emrispin.BadInput, match="'spin' is not among"):
        figure(sweep, parameters=["spin"])


def test_swept_sources_keep_their_own_curves_and_names_even_with_one_label():
    blocks = [f"[[source]]\nlabel = '{AWKWARD}'\nsecondary_mass = {mu}\n" for mu in (30, 100)]
    errors = swept("".join(blocks) + "[sweep]\ndistance = [1, 2]", flux_lmax=4)
    picture = drawn(errors, parameters=["snr"])
    heights = [curve[:, 1].tolist() for curve in curves(panel(picture, "distance"))]
    assert heights == errors.snr.reshape(2, 2).tolist()
    assert legend(picture)[:2] == [f"1: {AWKWARD}", f"2: {AWKWARD}"]
    assert f"Source 4 of 4: {AWKWARD}, distance = 2" in title(drawn(errors, "corner", 3, ["a"]))
    rows, _ = table_of(errors)
    assert rows[3]["Source"].startswith(r"4: \_a\$\textbackslash{}bad\{\$ \& 5\%$^{(\dagger")


def test_a_population_shows_its_distributions_and_the_error_on_the_spin(population):
    with h5py.File(shutil.copy(population, "c.h5"), "r+") as file:
        file["sources/e0"][:] = e0 = np.linspace(0, 0.5, 12)
        file["sources/x0"][:] = x0 = np.cos(np.arange(12))
    errors = emrispin.load("c.h5")
    picture = drawn(errors)
    assert title(picture) == "11 of 12 sources have a result"
    for heading, values in {"SNR": errors.snr, CHI: errors.sigma["chi"]}.items():
        axes = panel(picture, heading, "sources")
        trusted, (counts, edges, _) = (patch.get_data() for patch in axes.patches)
        assert counts.tolist() == np.histogram(values, edges)[0].tolist()
        assert (trusted.values.sum(), counts.sum()) == (10, 11)
        assert axes.get_title() == f"median {np.nanmedian(values):.3g}"
    ratio = errors.secondary_mass / 1e6
    for heading, x in {"mass ratio": ratio, "eccentricity": e0, "inclination": x0}.items():
        points = list(zip(x, errors.sigma["chi"], strict=True))
        assert dots(panel(picture, heading, CHI), hollow=False) == points[:1] + points[3:]
        assert dots(panel(picture, heading, CHI), hollow=True) == [points[2]]
    assert legend(picture) == ["with a warning (1)"]
    assert_ticks_apart(picture)
    circular = figure(emrispin.load(population), parameters=["chi"])
    assert [x.get_xlabel() for x in circular.axes if x.axison] == [CHI, r"mass ratio $\mu/M$"]


def test_a_corner_plot_names_its_source_and_has_its_ellipses(population):
    errors = emrispin.load(population)
    picture = drawn(errors, "corner", 3, ["a", "chi"])
    assert title(picture) == f"Source 4 of 12: s3 SNR {errors.snr[3]:.4g}: 68% and 95% regions"
    index = [errors.parameters.index(name) for name in ("a", "chi")]
    inverse = np.linalg.inv(errors.correlation[3][np.ix_(index, index)])
    outer = picture.axes[1].patches[0].get_xy()
    assert np.sum(outer @ inverse * outer, axis=1) == approx(5.9915, rel=1e-4)  # χ² of 95%
    assert picture.axes[2].get_title().endswith(f"{errors.sigma['chi'][3]:.2g}")
    matrix = drawn(errors.source(2), "correlations")
    assert re.match("Source 3 of 12: s2 .* warning", title(matrix))
    assert matrix.axes[0].images[0].get_array().data == approx(errors.correlation[2])


def test_a_table_names_its_rows_and_marks_those_not_to_be_trusted(population, sweep):
    errors = emrispin.load(population)
    rows, notes = table_of(errors)
    assert [row["Source"].partition("$")[0] for row in rows] == [f"s{i}" for i in range(12)]
    marked = ["dagger" in row["Source"] for row in rows]
    assert marked == list(sum(errors.budget.values()) > 1e-3) and marked[2] and not marked[0]
    mark = re.search(r"\(\d\)", rows[1]["Source"])[0]
    assert rows[1][CHI] == "--" and any(f"{mark} No result." in note for note in notes)
    assert float(rows[11][CHI]) == approx(errors.sigma["chi"][11], rel=5e-3)
    assert table_of(errors.source(5))[0][0]["Source"].startswith("s5")
    row = table_of(sweep)[0][3]
    assert row["Source"].partition("$")[0] == "4"
    assert (row[r"secondary\_mass"], row["response"], row["Scaled to SNR"]) == ("10", "tdi", "30.0")


def test_the_plateau_is_that_of_the_file():
    run(
        f"emri_fisher {QUICK} --fix ln_mu,a,chi,r0,phi0,{NO_ANGLES} --check-stability --output x.h5"
    )
    errors = emrispin.load("x.h5")
    moved = errors["stability/decades"] != 0
    line = panel(drawn(errors), "steps").lines[1]
    np.testing.assert_equal(line.get_ydata(), errors["stability/covariance_change"][0][moved])


def test_fluxes_are_drawn_against_the_radius_for_each_spin():
    fluxes = emrispin.flux([[0], [0.9]], [12, 7, 9], lmax=4)
    picture = drawn(fluxes)
    assert kinds(fluxes) == ["flux"] and legend(picture)[:2] == ["a = 0", "a = 0.9"]
    for line, flux in zip(picture.axes[0].lines, fluxes.flux_inf, strict=True):
        assert line.get_xydata().T.tolist() == [[7, 9, 12], flux[[1, 2, 0]].tolist()]
    assert picture.axes[0].get_xlabel() == "r [M]"


@pytest.mark.parametrize("up", ["m", "k"])
def test_a_spectrum_adds_up_the_modes_of_each_harmonic(up):
    cosines = "0.3,0.6" if up == "k" else "1,1"
    orbits = "--paired --spin 0.9,0.9 --radius 7,9 --eccentricity 0.4,0.4"
    run(f"emri_flux {orbits} --inclination-cosine {cosines} --lmax 3 --output x.h5")
    fluxes = emrispin.load("x.h5")
    picture, modes = drawn(fluxes, "spectrum", 1), fluxes.modes(1)
    wanted = shares_of(modes[up], modes["n"], modes["flux_inf"], 1e-12)
    assert cells_of(panel(picture, "n", up)) == approx(wanted)
    assert title(picture) == "a = 0.9, p = 9 M, e = 0.4" + ", x = 0.6" * (up == "k")
    assert len(drawn(fluxes).axes[0].lines) == (2 if up == "k" else 1)


@pytest.mark.parametrize("version", [1, 2])
def test_a_waveform_shows_its_inspiral_and_its_voices(version):
    wave = emrispin.load(DATA / f"format-{version}" / "waveform.h5")
    picture = drawn(wave)
    (radius,) = curves(panel(picture, "t [days]", "p [M]" if version == 2 else "r [M]"))
    assert radius[[0, -1]] == approx(np.c_[wave.t / 86400, wave.r][[0, -1]])
    voices = {line.get_label(): line for line in panel(picture, "f [Hz]").lines}
    loudest = voices["m = 2, n = 0" if version == 2 else "m = 2"].get_ydata()
    assert np.nanmax(loudest) == np.nanmax(wave["harmonics/strain"])
    if version == 2:
        assert curves(panel(picture, "p [M]", "e"))[1][0].tolist() == [wave.r[0], wave.e[0]]
        m, n, snr = (wave["harmonics/" + name] for name in ("m", "n", "snr"))
        assert cells_of(panel(picture, "n", "m")) == approx(shares_of(m, n, snr**2, 1e-8))


def inclined(x, polar_rate=0.9, eccentric=True):
    """An equatorial result, with the datasets of an inclined one added."""
    with h5py.File(shutil.copyfile(DATA / "format-2" / "waveform.h5", "w.h5"), "r+") as file:
        phi = file["phi"][:] - file["phi"][0]
        file["x"] = x + np.zeros_like(phi)
        file["phi_theta"] = polar_rate * phi
        file["phi"][:] = np.sign(np.ravel(x)[0]) * phi
        file["harmonics/k"] = np.arange(len(file["harmonics/m"])) % 3 - 1
        file["resonances/n"], file["resonances/k"] = [3, 2], [-2, -1]
        file["resonances/t"] = [5 * 86400.0, 30 * 86400.0]
        if not eccentric:
            del file["e"], file["phi_r"]
        elif polar_rate == 1:  # as far from the primary, where nothing precesses
            file["phi_r"][:], file["e"][:], file["r"][:] = phi + 1, 0.7, 9
    return emrispin.load("w.h5")


def test_an_inclined_inspiral_shows_x_with_its_resonances_and_its_polar_harmonics():
    wave = inclined(np.linspace(0.5, 0.49, 16))
    picture = drawn(wave)
    x, first, second = curves(panel(picture, "t [days]", r"$x = \cos I$"))
    assert x == approx(np.c_[wave.t / 86400, wave.x])
    assert (first[0, 0], second[0, 0]) == (5, 30)
    assert r"$3\,\Omega_r -2\,\Omega_\theta = 0$" in legend(picture)
    assert r"$2\,\Omega_r -\Omega_\theta = 0$" in legend(picture)
    k, n, snr = (wave["harmonics/" + name] for name in ("k", "n", "snr"))
    assert cells_of(panel(picture, "n", "k")) == approx(shares_of(k, n, snr**2, 1e-8))
    assert any(re.fullmatch(r"m = 2, k = -?\d, n = 0", text) for text in legend(picture))


def orbit_of(wave):
    return np.array(drawn(wave, "orbit").axes[0].lines[0].get_data_3d())


@pytest.mark.parametrize("x", [0.5, 1e-9, -0.8])
def test_an_orbit_that_does_not_precess_is_a_tilted_kepler_ellipse(x):
    path = orbit_of(inclined(x, polar_rate=1))
    # Along the angular momentum, if the northern turning point lies towards +X.
    normal = np.array([-np.sign(x) * np.sqrt(1 - x * x), 0, x])
    assert abs(normal @ path).max() < 1e-6
    radius = np.linalg.norm(path, axis=0)
    assert (radius.min(), radius.max()) == approx((9 / 1.7, 9 / 0.3), rel=1e-3)
    areas = np.cross(path.T[:-1], path.T[1:]) @ normal
    assert areas.min() > 0 and areas == approx(areas.mean(), rel=0.01)  # Kepler's second law


def test_a_spherical_orbit_fills_its_band_of_latitudes():
    wave = inclined(0.6, eccentric=False)
    path = orbit_of(wave)
    radius = np.linalg.norm(path, axis=0)
    assert radius == approx(wave.r[0], rel=2e-3) and "path" not in kinds(wave)
    assert ((path[2] / radius).min(), (path[2] / radius).max()) == approx((-0.8, 0.8), rel=1e-3)


def test_the_program_writes_the_figure_or_the_table_and_refuses_what_it_cannot_draw():
    Path("run.toml").write_text("[sweep]\ndistance = [1, 2, 3]\nsecondary_spin = [0, 1]")
    run(f"emri_fisher run.toml {QUICK} --method quadrature --output x.h5")
    run("emri_plot x.h5 --against secondary-spin --parameters a,chi")
    errors = emrispin.load("x.h5")
    figure(errors, "sweep", 0, ["a", "chi"], "secondary_spin").savefig("wanted.png", dpi=110)
    assert np.array_equal(*map(matplotlib.image.imread, ["x.png", "wanted.png"]))
    run("emri_plot x.h5 --kind corner --source 2 --parameters a,chi -o x.pdf")
    run("emri_plot x.h5 -o x.tex")
    assert Path("x.pdf").read_bytes().startswith(b"%PDF")
    assert Path("x.tex").read_text() == errors.latex()
    assert "It has: sweep, corner" in run("emri_plot x.h5 --kind plateau", status=2).stderr
    assert "not an HDF5" in run("emri_plot x.pdf", status=2).stderr


def test_csv_has_the_labels_as_text():
    blocks = "[[source]]\nlabel = '=A1, \"x\"'\n[[source]]\n[sweep]\ndistance = [1, 2]"
    Path("run.toml").write_text(blocks)
    printed = run(f"emri_fisher run.toml {QUICK} --method quadrature --csv").stdout
    found = [(row["label"], row["distance"]) for row in csv.DictReader(io.StringIO(printed))]
    assert found == [(label, distance) for label in ('\'=A1, "x"', "") for distance in "12"]
