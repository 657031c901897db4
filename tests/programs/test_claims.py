"""Every stated error, digit and bound, against a run at many more digits or an exact value.

EMRI_LONG=1 runs 2,000 cases, and EMRI_SEED draws others. With -s the figures are printed.
"""

import json
import math
import os
from fractions import Fraction
from pathlib import Path

import emrispin
import h5py
import numpy as np
import pytest
from claims import FLUXES, OF_MODES, OF_ORBITS, Ledger, forms_of, hold_digits, hold_record, parsed
from orbit_cases import Orbits
from populations import random_sources, write_catalogue
from running import LONG, NO_ANGLES, result, run, source, worst_ratio

SEED = int(os.environ.get("EMRI_SEED", 12))
ONLY_DISTANCE = f"--fix ln_M,ln_mu,a,chi,r0,phi0,{NO_ANGLES} --lmax 2 --flux-lmax 2"


def flux_line(orbits, job):
    spins, radii, eccentricities = (",".join(column) for column in zip(*orbits, strict=True))
    options = " ".join(f"--{key} {value}" for key, value in job.items())
    return (
        f"emri_flux --paired --spin {spins} --radius {radii} --eccentricity {eccentricities} "
        + options
    )


def hold_orbits(ledger, orbits, job, precision, family):
    line = flux_line(orbits, job)
    ours = f"{line} {precision} --modes --output ours.h5"
    forms = forms_of("ours.h5", run(ours, "--overwrite", "--json").stdout, run(ours).stdout)
    digits = int(precision.split()[1]) if precision else 0
    truths = parsed(run(line, "--modes", "--json", "--digits", (digits or 10) + 12).stdout)[
        "points"
    ]
    eccentric_sum = family == "eccentric sum"
    kind = family + (", proven" if "certify" in precision else ", digits" if digits else ", double")
    ledger.cases += len(orbits)
    for form, points in forms.items():
        for orbit, point, truth in zip(orbits, points, truths, strict=True):
            case = (form, orbit, job, precision)
            named = kind if form == "JSON" else "other forms"
            hold_record(ledger, named, point, truth, FLUXES, "error", case)
            named = f"orbit, {'digits' if digits else 'double'}" if form == "JSON" else named
            hold_record(ledger, named, point, truth, OF_ORBITS, "orbit_error", case)
            if form in ("JSON", "table"):
                read = (lambda x: x) if digits else float
                used = [read(point.get(name, 0)) for name in "are"]
                ledger.require(used == [read(Fraction(x)) for x in orbit], "input", case)
            if digits and form in ("JSON", "table"):
                hold_digits(ledger, point, truth, FLUXES + OF_ORBITS, digits, case)
            indices = [
                (x["l"], x["m"], x["n"]) for x in forms["JSON"][orbits.index(orbit)]["modes"]
            ]
            known = {(x["l"], x["m"], x["n"]): x for x in truth["modes"]}
            for index, mode in zip(indices, point["modes"], strict=True):
                if eccentric_sum and (index not in known or known[index]["error"] > 1e-18):
                    continue  # Far down the tail, the reference is no better than we are.
                named = "modes of " + kind if form == "JSON" else "other forms"
                hold_record(ledger, named, mode, known[index], OF_MODES, "error", (index, case))
                if digits and form == "JSON" and not eccentric_sum:
                    hold_digits(ledger, mode, known[index], OF_MODES, digits, case)


def draw_fixed(random):
    return random.choice(["radius", "radius", "frequency"])


def circular_modes(ledger, random, count, precision):
    l = int(random.choice([2, 2, 2, 3, 4, 7, 12, 30]))
    m = l if random.integers(2) else random.choice([-1, 1]) * random.integers(1, l + 1)
    job = {"mode": f"{l},{m}", "fixed": draw_fixed(random)}
    hold_orbits(ledger, Orbits(random, job).draw(count), job, precision, "circular mode")


def circular_sums(ledger, random, count, precision):
    job = {"lmax": random.integers(2, 5), "fixed": draw_fixed(random)}
    hold_orbits(ledger, Orbits(random, job).draw(count), job, precision, "circular sum")


def eccentric_modes(ledger, random, count, precision):
    l = random.integers(2, 5)
    m = random.integers(0, l + 1)
    n = random.integers(-2 if m else 1, 4)
    job = {"mode": f"{l},{m},{n}", "fixed": "radius"}
    hold_orbits(ledger, Orbits(random, job, 0.4).draw(count), job, precision, "eccentric mode")


def eccentric_sums(ledger, random, count, precision):
    job = {"lmax": 2}
    hold_orbits(ledger, Orbits(random, job, 0.03).draw(count), job, precision, "eccentric sum")


def cut_sums(ledger, random, count, most_e):
    """The digits that are said to hold for the whole sum."""
    cut = random.choice(
        ["--lmax 3", "--lmax 5", "--lmax 8", "--tolerance 1e-4", "--tolerance 1e-8"]
    )
    draws = Orbits(random, {"lmax": 4 if most_e else 12}, most_e)
    orbits = [(draws.anywhere if i % 3 else draws.near_a_zero)() for i in range(count)]
    line = flux_line(orbits, {}) + " --json"
    ours, wholes = (parsed(run(f"{line} {x}").stdout)["points"] for x in (cut, "--tolerance 1e-13"))
    ledger.cases += count
    for orbit, point, whole in zip(orbits, ours, wholes, strict=True):
        digits = min(point["whole_digits"], whole["whole_digits"] - 1)
        if digits > 0:
            hold_digits(ledger, point, whole, FLUXES, digits, (orbit, cut))
            claim = {**point, "error": Fraction(1, 2 * 10**digits)}
            kind = "whole_digits, " + ("eccentric" if most_e else "circular")
            hold_record(ledger, kind, claim, whole, FLUXES, "error", (orbit, cut))


def whole_sums(ledger, random, count, precision):
    draws = Orbits(random, {})
    orbits = [draws.spelled(draws.spin(), draws.decades(3, 5), 0) for _ in range(count)]
    line = flux_line(orbits, {}) + " --json"
    ours = parsed(run(f"{line} --whole-sum {precision}").stdout)["points"]
    further = max(point["lmax"] for point in ours) + 3
    wholes = parsed(run(f"{line} --digits 28 --lmax {further}").stdout)["points"]
    ledger.cases += count
    for orbit, point, whole in zip(orbits, ours, wholes, strict=True):
        ledger.require(point["whole_digits"] == int(precision.split()[1]), "whole", orbit)
        hold_digits(ledger, point, whole, FLUXES, point["whole_digits"], orbit)


def hold_distance(ledger, ratios, options):
    """With only ln D free, its error is 1/SNR."""
    Path("sweep.toml").write_text(f"[sweep]\nsnr = [{', '.join(ratios)}]")
    line = f"emri_fisher sweep.toml {ONLY_DISTANCE} {options} --output f.h5 --overwrite --json"
    documents = [run(line).stdout, json.dumps(emrispin.load("f.h5").json())]
    forms = [[x["sigma_bounds"]["ln_D"] for x in parsed(text)["sources"]] for text in documents]
    with h5py.File("f.h5") as file:
        place = list(file["quantities"]).index(b"ln_D")
        forms.append(file["sources/sigma_bounds"][:, place].tolist())
        if "exact" in file:
            forms.append(file["exact/sources/sigma_bounds"].asstr()[:, place])
    ledger.cases += len(ratios)
    for form, bounds in enumerate(forms):
        for snr, (low, high) in zip(ratios, bounds, strict=True):
            low, high = Fraction(low) * Fraction(snr), Fraction(high) * Fraction(snr)
            ledger.require(low <= 1 <= high < low + 1e-14, "bounds", form, snr, options)


def fisher_bounds(ledger, random, count, options):
    ratios = [f"{10 ** random.uniform(0, 3):.{random.integers(1, 9)}f}" for _ in range(count)]
    hold_distance(ledger, ratios, options)


def quadrature_tails(ledger, random, count, most_spin):
    """No factor was fitted to these sources."""
    sources = random_sources(
        count, random.integers(1 << 30), (3e5, 3e6), (0.3, 4), (-0.9, most_spin)
    )
    write_catalogue("sources.csv", sources)
    line, lmax = "emri_fisher --catalogue sources.csv --lmax 3", random.integers(4, 13)
    ours, wholes = (result(line, *cut)["sources"] for cut in (["--flux-lmax", lmax], []))
    for i, (cut, whole) in enumerate(zip(ours, wholes, strict=True)):
        if cut["method"] == whole["method"] == "quadrature":
            parts = cut["budget"]["estimated"]
            stated = parts["flux_tail"] + parts["interpolation"] + parts["rounding"]
            squares = {"sigma": Fraction(worst_ratio(cut, whole)) ** 2}
            ledger.cases += 1
            ledger.bound("flux_tail of the quadrature", stated, squares, (i, lmax, cut["values"]))


def hold_phases(ledger, random, count, kind, spins, draw_shape, worse_tables):
    """Against fine.h5. Every other source keeps its start, and the rest end at the final gap."""
    for i, row in enumerate(
        random_sources(count, random.integers(1 << 30), (2e6, 1e7), (0.05, 0.3), spins)
    ):
        keys = ["primary_mass", "secondary_mass", "spin", "secondary_spin"]
        line = f"emri_waveform --lmax 2 --voice-tolerance 1e-2 {draw_shape()} " + " ".join(
            f"--{k.replace('_', '-')}={row[k]}" for k in keys
        )
        ending = f"--years {row['years']}"
        fine = source(f"{line} {ending} --flux-table fine.h5")
        if i % 2:
            ending = f"--years {0.8 * row['years']} --r0 {fine['r0']}"
            fine = source(f"{line} {ending} --flux-table fine.h5")
        for fault, table in worse_tables().items():
            ours = source(f"{line} {ending} --flux-table {table}")
            squares = {"phase": Fraction(2 * math.pi * (ours["cycles"] - fine["cycles"])) ** 2}
            ledger.cases += 1
            case = (line, ending, table)
            ledger.bound(f"phase_error, {kind}, {fault}", ours["phase_error"], squares, case)


TABLE = "emri_flux --grid chebyshev --amplitude-lmax 2 --overwrite"


def phase_errors(ledger, random, count, _):
    """Of circles, with a table that is cut in l or has too few nodes."""
    table = f"{TABLE} --spin=-0.5,0.7 --r-max 25 --lmax 24"
    nodes = f"--radial-nodes {random.integers(10, 20)} --spin-nodes {random.integers(6, 11)}"
    run(f"{table} --output fine.h5")
    run(f"{table} --output coarse.h5 {nodes}")

    def worse():
        return {"coarse": "coarse.h5", "cut": f"fine.h5 --flux-lmax {random.integers(3, 14)}"}

    hold_phases(ledger, random, count, "circular", (-0.5, 0.7), lambda: "", worse)


def phase_errors_off_circle(ledger, random, count, kind):
    """With a stored table that is cut in l, or is a thousand times less accurate."""
    inclined = kind == "inclined"
    low = random.uniform(-0.8, 0.7)
    spins, e_max = (low, low + 0.1), random.uniform(*((0.1, 0.15) if inclined else (0.2, 0.45)))
    table = f"{TABLE} --spin={spins[0]},{spins[1]} --e-max {e_max} --r-max 16"
    table += " --x-min 0.4" * inclined
    accuracy = 10 ** (random.uniform(-4.5, -4) if inclined else random.uniform(-6, -4))
    run(f"{table} --accuracy {accuracy / 1000} --output fine.h5")
    run(f"{table} --accuracy {accuracy} --output coarse.h5")

    def shape():
        e0 = random.uniform(0.01, e_max - 0.04)
        return (
            f"--e0 {random.choice([0, e0])} --x0 {random.uniform(0.4, 1)}"
            if inclined
            else f"--e0 {e0}"
        )

    def worse():
        return {"coarse": "coarse.h5", "cut": f"fine.h5 --flux-lmax {random.integers(3, 8)}"}

    hold_phases(ledger, random, count, kind, spins, shape, worse)


SHORT = "--method exact --digits 20 --years 0.002"
# A family, its setting, and its batches and their size: in the quick form, and in the long one.
FAMILIES = [
    (circular_modes, "", (3, 9), (30, 21)),
    (circular_modes, "--digits 17", (1, 6), (12, 15)),
    (circular_modes, "--digits 20 --certify", (1, 3), (8, 9)),
    (circular_sums, "", (1, 6), (8, 15)),
    (circular_sums, "--digits 18", (1, 3), (4, 9)),
    (circular_sums, "--digits 17 --certify", (0, 0), (2, 3)),
    (eccentric_modes, "", (1, 6), (16, 12)),
    (eccentric_modes, "--digits 17", (1, 1), (6, 6)),
    (eccentric_sums, "", (0, 0), (3, 3)),
    (eccentric_sums, "--digits 17", (0, 0), (1, 2)),
    (cut_sums, 0, (1, 9), (10, 24)),
    (cut_sums, 0.3, (1, 2), (6, 9)),
    (whole_sums, "--digits 17", (1, 1), (2, 6)),
    (fisher_bounds, "--method quadrature", (1, 30), (1, 100)),
    (fisher_bounds, SHORT, (0, 0), (1, 6)),
    (quadrature_tails, 0.6, (1, 8), (6, 40)),
    (quadrature_tails, 0.99, (0, 0), (3, 40)),
    (phase_errors, None, (1, 2), (4, 10)),
    (phase_errors_off_circle, "eccentric", (0, 0), (6, 20)),
    (phase_errors_off_circle, "inclined", (0, 0), (3, 14)),
]


def test_every_claim_holds_as_printed():
    ledger = Ledger()
    for index, (family, setting, quick, long) in enumerate(FAMILIES):
        batches, count = long if LONG else quick
        for batch in range(batches):
            family(ledger, np.random.default_rng([SEED, index, batch]), count, setting)
    print(ledger)
    assert not ledger.broken and ledger.cases >= (2000 if LONG else 100)


def point_of(line):
    return parsed(run("emri_flux --json " + line).stdout)["points"][0]


@pytest.mark.parametrize(
    ("orbit", "mode", "precision"),
    [
        (("0.875", "9.013", "0"), "12,12", ""),
        (("0.875", "2.1645613469733758", "0"), "2,2", "--digits 17 --certify"),
        (("0.99", "1.712079462370711", "0"), "2,2", "--digits 17"),
        (("0.99", "1.712079462370711", "0"), "2,2", ""),
        (("0.875", "1.8504945", "0"), "2,2", ""),
        (("0", "3.000000001", "0"), "2,2", ""),
    ],
)
def test_claims_hold_where_a_quantity_cancels(orbit, mode, precision):
    ledger = Ledger()
    hold_orbits(ledger, [orbit], {"mode": mode}, precision, "circular mode")
    assert not ledger.broken and ledger.claims > 50


def test_cancelling_fluxes_have_their_digits():
    point = point_of("--spin 0.875 --radius 9.013 --mode 12,12")
    assert abs(point["djflux_hor"] / Fraction("8.0594041030e-29") - 1) < 1e-10
    point = point_of("--spin 0.875 --radius 2.1645613469733758 --mode 2,2 --digits 17 --certify")
    assert point["djflux_hor"] == Fraction("-1.9921762354318421e-20")
    assert point["radii"]["djflux_hor"] < 3e-36
    point = point_of("--spin 0.875 --radius 1.8504945 --mode 2,2")
    assert abs(point["flux_hor"] / Fraction("-5.98183087460e-10") - 1) < point["error"] < 1e-7


def test_a_ball_is_for_the_radius_that_is_printed():
    line = "emri_flux --spin 0.9 --mode 8,8 --json"
    grid = run(line, *"--grid paper --radial-nodes 4 --certify".split()).stdout
    radii = ",".join(x["r"] for x in json.loads(grid, parse_float=str)["points"])
    again = parsed(run(line, "--radius", radii, "--digits", 40).stdout)["points"]
    for point, truth in zip(parsed(grid)["points"], again, strict=True):
        assert all(abs(point[name] - truth[name]) <= point["radii"][name] for name in FLUXES)


def test_bounds_are_rounded_outwards():
    ledger = Ledger()
    hold_distance(ledger, ["15", "0.1"], "--method quadrature")
    hold_distance(ledger, ["30"], SHORT)
    assert not ledger.broken


def test_a_cut_sum_says_so_and_the_whole_one_can_be_had():
    whole = Fraction("6.3787526604800723e-15")
    line = "--spin 0 --radius 1000 --digits 17"
    cut = point_of(line)
    assert 1e-17 < abs(cut["flux_inf"] / whole - 1) < 10.0 ** -cut["whole_digits"] < 1e-11
    said = f"(cut at l = {cut['lmax']}; about {cut['whole_digits']} digits hold for the whole sum)"
    assert run("emri_flux " + line).stdout.count(said) == len([*FLUXES, "qflux_inf", "qflux_hor"])
    assert point_of(line + " --whole-sum")["flux_inf"] == whole
    assert "--digits" in run("emri_flux --radius 9 --whole-sum", status=2).stderr


def test_a_certified_table_marks_every_number_that_has_no_ball():
    lines = run("emri_flux --radius 9 --lmax 2 --modes --certify").stdout.splitlines()[1:]
    marks = ("+/-", "(not proven)", "(error unknown)", "estimated")
    bare = {line.split()[0] for line in lines if line and not any(x in line for x in marks)}
    assert bare == {"a", "r", "e", "x", "lmax", "mode"}
    assert all(float(line.split()[1]) >= 5e-20 for line in lines if "proven for" in line)


def test_a_latex_table_says_when_its_digits_do_not_hold():
    options = {
        "spin": 0.5,
        "years": 0.5,
        "method": "quadrature",
        "fix": "ln_M,ln_mu,a,chi",
        "lmax": 12,
    }
    cut, whole = (emrispin.fisher(**options, flux_lmax=lmax) for lmax in (3, 20))
    percent = float(cut.latex().partition("off by up to ")[2].partition("\\")[0])
    assert percent > 100 * max(abs(cut.sigma[name] / x - 1) for name, x in whole.sigma.items())
    assert "off by" not in whole.latex()
