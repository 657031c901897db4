"""Seeded random sources."""

import csv

import numpy as np


def random_sources(count, seed, masses=(1e5, 1e7), years=(0.1, 4), spins=(-0.999, 0.999)):
    random = np.random.default_rng(seed)

    def log_uniform(ends):
        return float(np.exp(random.uniform(*np.log(ends))))

    for index in range(count):
        yield {
            "name": f"emri-{index}",
            "primary_mass": log_uniform(masses),
            "secondary_mass": log_uniform((5, 100)),
            "spin": random.uniform(*spins),
            "secondary_spin": random.uniform(-1, 1),
            "years": log_uniform(years),
            "theta_s": float(np.arccos(random.uniform(-1, 1))),
            "phi_s": random.uniform(0, 2 * np.pi),
            "theta_k": float(np.arccos(random.uniform(-1, 1))),
            "phi_k": random.uniform(0, 2 * np.pi),
            "phi0": random.uniform(0, 2 * np.pi),
        }


def write_catalogue(path, sources):
    with open(path, "w", newline="") as file:
        writer = None
        for source in sources:
            if writer is None:
                writer = csv.DictWriter(file, list(source))
                writer.writeheader()
            writer.writerow(source)
