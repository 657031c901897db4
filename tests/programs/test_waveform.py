import emrispin
import h5py
import lisa
import numpy as np
import pytest
from pytest import approx
from running import ANGLES, DATA, QUICK, rows, source, worst_ratio
from scipy.interpolate import make_interp_spline


def waveform(options, name="w.h5"):
    summary = source(f"emri_waveform {options} --output {name} --overwrite")
    with h5py.File(name) as file:
        return {**summary, **{k: v[()] for k, v in file.items() if isinstance(v, h5py.Dataset)}}


def test_the_reference_waveform():
    options = f"--r0 7.2 --phi0 0.5 {ANGLES} --lmax 3 --flux-lmax 20 --dt"
    series = [waveform(f"{options} {dt}") for dt in (1000, lisa.YEAR / 50000)]
    for row in rows(DATA / "waveform.csv"):
        w = series[float(row["t"]) > 3e7]
        i = np.argmin(abs(w["t"] - float(row["t"])))
        assert w["t"][i] == approx(float(row["t"]), abs=1e-7)
        assert w["r"][i] == approx(float(row["r"]), abs=1e-10)
        assert w["phi"][i] == approx(float(row["phi"]), abs=1e-4)
        for name in ("h_I", "h_II"):
            envelope = abs(w[name][max(0, i - 100) : i + 100]).max()
            assert abs(w[name][i] - float(row[name])) < 1e-3 * envelope


@pytest.mark.parametrize("inclination", [0, 0.6, np.pi / 2, np.pi])
def test_far_out_it_is_the_quadrupole_formula(inclination):
    # From the ecliptic pole there is no Doppler phase, and k points down.
    w = waveform(
        "--primary-mass 1000 --secondary-mass 0.001 --spin 0 --r0 40000 --years 0.02 --lmax 2"
        f" --theta-s 0 --theta-k {np.pi - inclination} --dt 1000"
    )
    size = 2 * 0.001 * lisa.SUN_SECONDS / lisa.GPC_SECONDS / w["r"]
    c, v = np.cos(inclination), 40000**-0.5
    assert abs(w["h_plus"] / size + (1 + c * c) * np.cos(2 * w["phi"])).max() < 1.5 * v
    assert abs(w["h_cross"] / size + 2 * c * np.sin(2 * w["phi"])).max() < 1.5 * v
    assert w["phi"][-1] == approx(w["t"][-1] * v**3 / (1000 * lisa.SUN_SECONDS), rel=1e-9)


@pytest.mark.parametrize(("years", "fit"), [(0.1, 0.5), (4.5, 4)])
def test_the_snr_is_that_of_the_stored_channels(years, fit):
    w = waveform(f"{QUICK} --primary-mass 3e6 --years {years}")
    f_max = 3 / (4.233002529531**1.5 + 0.5) / (2 * np.pi * 3e6 * lisa.SUN_SECONDS)

    def noise(f):
        return 0.3 * lisa.sensitivity(f, fit)

    squared = sum(lisa.norm_squared(w["t"], w[name], noise, f_max) for name in ("h_I", "h_II"))
    assert w["snr"] == approx(np.sqrt(squared), rel=1e-10)


def test_the_dephasing_is_against_a_twin_without_spin():
    spinning, twin = (waveform(f"{QUICK} --r0 9 --dt 1e5 --secondary-spin {chi}") for chi in (1, 0))
    assert twin["dephasing"] == 0
    assert spinning["dephasing"] == approx(
        2 * np.pi * (spinning["cycles"] - twin["cycles"]), abs=1e-8
    )
    assert abs(spinning["dephasing"]) > 0.1


def test_high_degrees_add_ever_less_to_the_snr():
    snr = [source(f"emri_waveform {QUICK} --years 0.02 --lmax {l}")["snr"] for l in (4, 8, 12, 20)]
    assert 0 < abs(snr[3] - snr[2]) < abs(snr[2] - snr[1]) / 10 < abs(snr[1] - snr[0]) / 100


def test_many_digits_agree_with_double_and_with_more_digits():
    options = (
        f"--spin 0 --secondary-mass 1000 --years 0.002 --lmax 2 --flux-lmax 2 {ANGLES} --dt 999"
    )
    double = waveform(options)
    exact = []
    for digits in (17, 24):
        precise = waveform(f"{options} --digits {digits}")
        assert precise["snr"] == approx(double["snr"], rel=1e-11)
        assert abs(precise["h_I"] - double["h_I"]).max() < 1e-10 * abs(double["h_I"]).max()
        with h5py.File("w.h5") as file:
            exact.append([file[f"exact/{name}"][-1][:18] for name in ("h_I", "phi", "summary/snr")])
    assert exact[0] == exact[1]


@pytest.mark.parametrize("generation", [1, 2])
def test_tdi_agrees_with_the_delayed_links(generation):
    # Harmonics at 13, 27, 40 and 53 mHz, on both sides of the arm's transfer frequency.
    w = waveform(
        f"--primary-mass 1e5 --secondary-mass 0.1 --spin 0.5 --r0 8.2 --years 0.002 {ANGLES}"
        f" --flux-lmax 4 --dt 0.5 --response tdi --tdi-generation {generation} --confusion none"
    )
    h_plus, h_cross = (make_interp_spline(w["t"], w[name], k=7) for name in ("h_plus", "h_cross"))
    inside = slice(300, -300, 37)
    sky, momentum = lisa.direction(1.1, 0.7), lisa.direction(2, 2.9)
    channels = lisa.tdi_by_links(h_plus, h_cross, sky, momentum, w["t"][inside], generation)
    squared = 0
    for name, expected in channels.items():
        assert abs(w["tdi_" + name][inside] - expected).max() < 1e-4 * abs(expected).max(), name
        # The band stops short of 60 mHz, where both the signal and the noise vanish.
        squared += lisa.norm_squared(
            w["t"], w["tdi_" + name], lambda f, c=name: lisa.tdi_noise(f, c, generation), 0.058
        )
    assert w["snr"] == approx(np.sqrt(squared), rel=2e-3)


def test_tdi_follows_the_fast_chirp_of_a_heavy_secondary():
    line = f"emri_waveform {QUICK} --secondary-mass 5000 --years 0.5 --response"
    assert source(line, "tdi")["snr"] == approx(source(line, "long-wavelength")["snr"], rel=0.05)


def test_tdi_resolves_a_plunge_of_seconds_after_a_year():
    line = "emri_fisher --primary-mass 1e5 --secondary-mass 1000 --spin -0.4 --secondary-spin 0.1"
    line += " --years 1 --lmax 2 --flux-lmax 4 --fix a --response tdi --method"
    exact = source(line, "exact")
    assert exact["budget"]["estimated"]["sampling"] < 1e-5
    assert exact["snr"] == approx(source(line, "quadrature")["snr"], rel=1e-3)


def test_tdi_tends_to_the_long_wavelength_response():
    gaps = []
    for scale in (1, 4):
        line = f"emri_fisher {QUICK} --primary-mass {2e6 * scale} --secondary-mass {2e3 * scale}"
        line += f" --years {0.25 * scale} --method exact --response"
        tdi, plain = source(line, "tdi"), source(line, "long-wavelength")
        gaps.append(max(abs(tdi["snr"] / plain["snr"] - 1), worst_ratio(tdi, plain)))
    assert gaps[1] < min(gaps[0] / 2, 0.01)


def test_the_scird_curve_is_that_of_its_formula():
    w = waveform(f"{QUICK} --noise scird --confusion none --f-max 0.008")

    def noise(f):
        motion = 5.76e-48 * (1 + (4e-4 / f) ** 2) / (2 * np.pi * f) ** 4
        return 0.3 * 10 / 3 * (motion + 3.6e-41) * (1 + (f / 0.025) ** 2)

    squared = sum(lisa.norm_squared(w["t"], w[name], noise, 0.008) for name in ("h_I", "h_II"))
    assert w["snr"] == approx(np.sqrt(squared), rel=1e-10)


@pytest.mark.parametrize(("kind", "averaged"), [("psd", "yes"), ("asd", "no"), ("strain", "yes")])
def test_a_noise_file_of_each_kind_gives_the_snr_of_its_formula(kind, averaged):
    f = np.geomspace(1e-5, 1, 5000)
    psd = lisa.sensitivity(f) * (1 if averaged == "yes" else 0.3)
    values = {"psd": psd, "asd": np.sqrt(psd), "strain": np.sqrt(f * psd)}[kind]
    np.savetxt("noise.txt", np.column_stack([f, values]), header="f value")
    from_file = source(
        f"emri_waveform {QUICK} --noise noise.txt --noise-kind {kind} --noise-averaged {averaged}"
    )
    assert from_file["snr"] == approx(
        source(f"emri_waveform {QUICK} --confusion none")["snr"], rel=1e-5
    )


def test_samples_may_be_further_apart_than_a_panel_is_long():
    source = {"secondary_mass": 100, "years": 0.01, "lmax": 2, "flux_lmax": 2}
    dense, sparse = (emrispin.waveform(**source, dt=dt) for dt in (100, 105100))
    for name in ("r", "h_plus"):
        assert np.allclose(sparse[name], dense[name][::1051], rtol=1e-8, atol=0), name
