"""Seeded orbits: at random, at the edges of their range, and at the zeros of printed quantities."""

import functools
from decimal import Decimal

import emrispin
import numpy as np


def light_ring(a):
    return 2 + 2 * np.cos(2 / 3 * np.arccos(-a))


@functools.cache
def innermost(a, e):
    """The separatrix, or on a circle the ISCO."""
    return float(emrispin.flux(a, 20, eccentricity=e, mode=(2, 2)).separatrix)


class Orbits:
    """Draws (a, r, e) as decimals. `job` has the options that they will be run with."""

    def __init__(self, random, job, most_e=0):
        self.random, self.job, self.most_e = random, job, most_e

    def decades(self, low, high):
        return 10 ** self.random.uniform(low, high)

    def spin(self):
        kind = self.random.integers(8)
        if kind == 0:
            return float(self.random.choice([-0.999, 0, 0.999, 1e-9]))
        return round(1 - self.decades(-3, -1) if kind < 3 else self.random.uniform(-0.99, 0.99), 6)

    def eccentricity(self):
        return float(f"{self.most_e * self.decades(-1.5, 0):.4g}")

    def least(self, a, e):
        """Where single modes end, or where sums are still short."""
        return light_ring(a) if e == 0 and "mode" in self.job else innermost(a, e)

    def spelled(self, a, r, e):
        """Some radii have more digits than any result."""
        more = Decimal(int(self.random.integers(1, 10**9))).scaleb(-26)
        return str(a), str(Decimal(repr(float(r))) + more * int(self.random.integers(2))), str(e)

    def anywhere(self):
        a, e = self.spin(), self.eccentricity()
        return self.spelled(a, self.least(a, e) + self.decades(-1, 2), e)

    def at_an_edge(self):
        a, e, kind = self.spin(), self.eccentricity(), self.random.integers(4)
        if kind == 0:
            return self.spelled(a, self.decades(3, 4.999), e)
        if e > 0 and kind == 1:
            e = float(f"{self.decades(-12, -3):.3g}")
            return self.spelled(a, innermost(a, e) + self.decades(-2, 1), e)
        if e > 0:
            return self.spelled(a, innermost(a, e) + self.decades(-3.99, -2), e)
        edge = innermost(a, e) if kind == 1 else self.least(a, e)
        return self.spelled(a, edge + self.decades(-10, -2), e)

    def values(self, a, r, e):
        """Every real quantity at these orbits, in double."""
        found = emrispin.flux(a, r, eccentricity=e, **self.job)
        groups = ("points/", "modes/") if "mode" in self.job else ("points/",)
        names = [name for name in found.datasets if name.startswith(groups)]
        return {name: found[name] for name in names if found[name].ndim == 1}

    def near_a_zero(self):
        """Within 1e-3 to 1e-16 of where some quantity changes sign; each is as likely."""
        for _ in range(50):
            a, e = self.spin(), self.eccentricity()
            radii = self.least(a, e) + np.geomspace(0.02, 60, 14)
            crossings = {
                name: np.flatnonzero(np.sign(x[:-1]) * np.sign(x[1:]) < 0)
                for name, x in self.values(a, radii, e).items()
            }
            names = [name for name, places in crossings.items() if len(places)]
            if names:
                name = self.random.choice(names)
                first = self.random.choice(crossings[name])
                zero = self.zero_of(name, a, e, *radii[first : first + 2])
                offset = self.random.choice([-1, 1]) * self.decades(-16, -3)
                return self.spelled(a, zero * (1 + offset), e)
        return self.anywhere()

    def zero_of(self, name, a, e, low, high):
        """By secants, each of which brackets the zero closely on both sides."""
        radii = np.linspace(low, high, 5)
        for _ in range(5):
            x = self.values(a, radii, e)[name]
            i = np.flatnonzero(np.sign(x[:-1]) * np.sign(x[1:]) <= 0)[0]
            low, high = radii[i : i + 2]
            zero = low + (high - low) * x[i] / (x[i] - x[i + 1])
            if high - low < 1e-8 * high:
                break
            step = (high - low) ** 2 / high * 4
            radii = np.unique(np.clip([low, zero - step, zero, zero + step, high], low, high))
        return zero

    def draw(self, count):
        kinds = [self.near_a_zero, self.at_an_edge, self.anywhere]
        return [kinds[i % 3]() for i in range(count)]
