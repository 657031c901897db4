"""Noise files as people write them, and the Galactic confusion between its fits."""

import gzip
import re
from pathlib import Path

import emrispin
import lisa
import numpy as np
import pytest
from pytest import approx
from running import DATA, run

F = np.geomspace(1e-5, 1, 41)
PSD = lisa.sensitivity(F)
ASD, STRAIN, INDEX = PSD**0.5, (F * PSD) ** 0.5, np.arange(41)
SOURCE = {"years": 0.01, "lmax": 2, "flux_lmax": 2, "spin": 0}


def stored_noise(**options):
    waveform = emrispin.waveform(**{**SOURCE, **options})
    return waveform["noise/frequency"], waveform["noise/psd"]


def save(header, *columns, **options):
    np.savetxt("n.txt", np.column_stack(columns), header=header, **{"fmt": "%.17g", **options})


def assert_is_lisa(**options):
    f, ours = stored_noise(noise="n.txt", noise_averaged=True, **options)
    assert np.log(ours / 0.3) == approx(np.interp(np.log(f), np.log(F), np.log(PSD)), abs=1e-9)


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("f (mHz)  S_n(f) (1/Hz)", [F * 1e3, PSD], {}),
        ("freq_mHz sqrt_Sn", [F * 1e3, ASD], {}),
        ("f/µHz  h_c", [F * 1e6, STRAIN], {}),
        ("Frequency in mHz, and noise in Hz^-1/2", [F * 1e3, ASD], {}),
        ("LISA, with its knee at 3 mHz\nf strain/sqrt(Hz)", [F, ASD], {"noise_kind": "asd"}),
        ("All frequencies are in mHz.", [F * 1e3, ASD], {"noise_kind": "asd"}),
        ("Made from the PSD of a paper", [F, ASD], {"noise_kind": "asd"}),
        ("Column 1: ASD\nColumn 2: frequency [kHz]", [ASD, F / 1e3], {}),
        ("log10(f)  log10(PSD)", [np.log10(F), np.log10(PSD)], {}),
        (
            "f [Hz]  power spectral density  characteristic strain",
            [F, PSD, STRAIN],
            {"noise_kind": "strain"},
        ),
        ("f oms total", [F, PSD / 2, PSD], {"noise_kind": "psd", "noise_column": "total"}),
        ("", [INDEX, F, PSD / 2, PSD], {"noise_kind": "psd", "noise_column": 4}),
        ("f  ASD [0.5/sqrt(Hz)]", [F, ASD * 2], {}),
        ("f  PSD (2.5 x 10^{-40} Hz^-1)", [F, PSD / 2.5e-40], {}),
        ("f  ASD [1.1 Hz(-1/2)]", [F, ASD / 1.1], {}),
        ("f  ASD [1e-1/sqrt(Hz)]", [F, ASD * 10], {}),
        ("Multiplied by 1e20\nf  ASD", [F, ASD * 1e20], {}),
        ("f  PSD [2 1/Hz]", [F, PSD / 2], {}),
        ("f  ASD*1e19", [F, ASD * 1e19], {}),
        ("f  h_c/10**-20", [F, STRAIN * 1e20], {}),
        ("f (1e-3 Hz)  ASD", [F * 1e3, ASD], {}),
        ("The ASD is in units of 1e-20 Hz^-1/2\nf ASD", [F, ASD * 1e20], {}),
        ("f  PSD (4 yr, L = 2.5e9 m, P = 1.5e-11 m) [1/Hz]", [F, PSD], {}),
        ("f asd", [[0, *F, 2], [np.nan, *ASD, np.inf]], {}),
    ],
)
def test_a_header_is_read(header, columns, options):
    save(header, *columns)
    assert_is_lisa(**options)


def test_columns_that_only_label_the_points_are_passed_over():
    rows = (f"{value},{f},{i}.0,checked\n" for i, (f, value) in enumerate(zip(F, ASD, strict=True)))
    Path("n.txt").write_text("asd,f,n,remark\n" + "".join(rows))
    assert_is_lisa()


def test_a_curve_may_be_gzipped_or_in_ecsv():
    units = "- {name: x, unit: mHz}\n# - {name: y, unit: Hz(-1/2)}"
    save(f"# %ECSV 1.0\n# ---\n# datatype:\n# {units}\nx y", F * 1e3, ASD, comments="")
    Path("n.txt").write_bytes(gzip.compress(Path("n.txt").read_bytes()))
    assert_is_lisa()


@pytest.mark.parametrize(
    ("header", "columns", "kind", "cause"),
    [
        ("f  h_n", [F, STRAIN], "asd", "says 'h_n'"),
        ("The characteristic noise strain of LISA", [F, STRAIN], "asd", "--noise-kind strain"),
        ("f [Hz], sqrt(S_h) [Hz^-1/2]", [F, ASD], "strain", "--noise-kind asd"),
        ("f PSD", [F, PSD], "asd", "--noise-kind psd"),
        ("f psd_a psd_t", [F, PSD, PSD], "psd", "2 ('psd_a'), 3 ('psd_t')"),
        ("f PSD total", [F, PSD, PSD], "psd", "--noise-column"),
        ("", [F, PSD, ASD], "psd", "--noise-column: 2, 3"),
        ("f [rad/s]  PSD", [F, PSD], "psd", "rad/s"),
        ("f [mHz]  PSD [1/mHz]", [F * 1e3, PSD], "psd", "per Hz"),
        ("f Omega_GW", [F, PSD], "psd", "Omega_GW"),
        ("", [F * 1e3, ASD], "asd", "only if its frequencies are in mHz"),
        ("", [F, np.where(INDEX == 9, np.nan, ASD)], "asd", "line 10: It has no value"),
    ],
)
def test_a_curve_that_could_be_misread_is_refused(header, columns, kind, cause):
    save(header, *columns)
    with pytest.raises(emrispin.BadInput, match=re.escape(cause)):
        stored_noise(noise="n.txt", noise_averaged=True, noise_kind=kind, f_min=0.01)


def test_a_curve_far_from_lisas_gets_a_warning_even_when_quiet():
    save("", F, STRAIN)
    line = "emri_waveform --dry-run --quiet --noise n.txt --noise-averaged yes --noise-kind"
    assert re.match(r"Warning: .* \de-03 times LISA's", run(line, "asd").stderr)
    assert run(line, "strain").stderr == ""


def warnings_on(kind="psd"):
    line = "emri_waveform --dry-run --quiet --noise n.txt --noise-averaged yes --noise-kind"
    return run(line, kind, "--f-min", "1e-3").stderr


def test_a_curve_is_judged_where_the_signal_is_and_not_where_its_points_are():
    f = np.linspace(1e-4, 1, 5000)
    save("", f, lisa.sensitivity(f) * np.minimum(f / 0.01, 1) ** 3)
    assert "1e-03 times LISA's at 0.001 Hz" in warnings_on() and "TDI" in warnings_on()


def test_second_generation_tdi_noise_is_refused_too():
    f, first = np.loadtxt(DATA / "cases/noise_tdi.txt").T
    save("", f, first * 2 * np.abs(np.sin(4 * np.pi * f * lisa.ARM_SECONDS)))
    with pytest.raises(emrispin.BadInput, match="TDI channel's noise"):
        stored_noise(noise="n.txt", noise_averaged=False, noise_kind="asd")


@pytest.mark.parametrize(
    ("header", "psd", "warning"),
    [
        ("", 0.3 * PSD, "0.3 times the power of --noise robson. With --noise-averaged no"),
        ("", 1.2 * lisa.sensitivity(F, 4), "1.2 times the power of --noise robson. Check"),
        ("f 2*PSD", PSD, "the number in '2*PSD' in the header of n.txt is not applied"),
        ("The PSD is multiplied by 2\nf PSD", PSD, "the number in 'The PSD is multiplied by 2'"),
        ("f PSD_TDI_A", PSD, "speaks of TDI"),
    ],
)
def test_a_curve_in_another_convention_gets_a_warning(header, psd, warning):
    save(header, F, psd)
    assert warning in warnings_on()


def test_a_masked_point_is_not_used():
    names = "- {name: f}\n# - {name: asd}\n# - {name: asd.mask}"
    rows = (f"{f} {value} {i == 9}\n" for i, f, value in zip(INDEX, F, ASD, strict=True))
    header = f"# %ECSV 1.0\n# ---\n# datatype:\n# {names}\nf asd asd.mask\n"
    Path("n.txt").write_text(header + "".join(rows))
    with pytest.raises(emrispin.BadInput, match="line 17: It has no value"):
        stored_noise(noise="n.txt", noise_averaged=True)


def test_between_two_fits_the_confusion_is_their_geometric_mean():
    def confusion(**options):
        f, noise = stored_noise(f_max=2e-3, **options)
        return noise / 0.3 - lisa.sensitivity(f), f

    (first, f), (second, _), (last, _) = (confusion(confusion=years) for years in (0.5, 1, 4))
    for ours, years in ((first, 0.5), (last, 4)):
        assert ours + lisa.sensitivity(f) == approx(lisa.sensitivity(f, years), rel=1e-9, abs=0)
    for years, share in ((0.5 * 2**0.25, 0.25), (0.5 * 2**0.999, 0.999), (1, 1), (0.3, 0)):
        mean = first ** (1 - share) * second**share
        assert confusion(years=years)[0] == approx(mean, rel=1e-7, abs=0)


@pytest.mark.parametrize("years", [2**0.5, 2, 4])
def test_the_snr_does_not_jump_with_the_length_of_the_mission(years):
    options = {**SOURCE, "primary_mass": 4e6, "method": "quadrature", "fix": ["a"]}
    before, after = (emrispin.fisher(**{**options, "years": years + d}).snr for d in (-1e-6, 1e-6))
    assert after == approx(before, rel=1e-5)
