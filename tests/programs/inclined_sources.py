"""Small inclined sources for the tests.

A spherical source costs a tenth of an eccentric one, so it serves wherever e plays no part.
"""

import math

import emrispin
from running import DATA, rows, source

REFERENCES = rows(DATA / "inclined_fisher.csv")
SMALL = {
    "secondary_mass": 100, "spin": 0.5, "x0": 0.5, "years": 0.1, "lmax": 2, "flux_lmax": 2,
    "theta_s": 1.1, "phi_s": 0.7, "theta_k": 2, "phi_k": 2.9, "phi0": 0.4, "phi_theta0": 1.3,
}  # fmt: skip
ECCENTRIC = {"e0": 0.2, "phi_r0": 2.2}
# Every voice, and few samples.
SAMPLED = {"voice_tolerance": 1e-12, "dt": 2e4}


def flags(options):
    return " ".join(f"--{key.replace('_', '-')}={value}" for key, value in options.items())


def forecast(more="", **changes):
    return source(f"emri_fisher {flags({**SMALL, 'method': 'exact', **changes})} {more}")


def waveform(**changes):
    return emrispin.waveform(**{**SMALL, **SAMPLED, **changes})


def assert_same_signal(first, second, tolerance):
    for name in ("h_I", "h_II"):
        assert abs(first[name] - second[name]).max() < tolerance * abs(second[name]).max(), name


def options_of(row):
    return {key: row[key] for key in list(row)[:14]} | {"flux_lmax": 3}


def mirrored(options):
    """The same source, described about the opposite axis."""
    return options | {
        **{key: -options[key] for key in ("spin", "x0", "phi0")},
        "theta_k": math.pi - options["theta_k"],
        "phi_k": options["phi_k"] + math.pi,
        "phi_theta0": options["phi_theta0"] + math.pi,
    }
