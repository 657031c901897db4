"""LISA written out a second time, the slow and obvious way, to check the library against."""

import numpy as np

YEAR = 31558149.7635456
SUN_SECONDS = 4.925490947641267e-6
GPC_SECONDS = 3.0856775814913673e25 / 299792458
ARM = 2.5e9
ARM_SECONDS = ARM / 299792458
CONFUSION = {0.5: (0.133, 243, 482, 917, 2.58e-3), 4: (0.138, -221, 521, 1680, 1.13e-3)}


def sensitivity(f, confusion=None):
    """The sky-averaged curve of Robson, Cornish and Liu, arXiv:1803.01944."""
    x = 2 * np.pi * f * ARM_SECONDS
    optical = 1.5e-11**2 * (1 + (2e-3 / f) ** 4)
    acceleration = 3e-15**2 * (1 + (4e-4 / f) ** 2) * (1 + (f / 8e-3) ** 4)
    motion = 2 * (1 + np.cos(x) ** 2) * acceleration / (2 * np.pi * f) ** 4
    curve = 10 / (3 * ARM**2) * (optical + motion) * (1 + 0.6 * x**2)
    if confusion is None:
        return curve
    alpha, beta, kappa, gamma, knee = CONFUSION[confusion]
    shape = np.exp(-(f**alpha) + beta * f * np.sin(kappa * f)) * (1 + np.tanh(gamma * (knee - f)))
    return curve + 9e-45 * f ** (-7 / 3) * shape


def tdi_noise(f, channel, generation):
    """In relative frequency, without confusion."""
    x = 2 * np.pi * f * ARM_SECONDS
    scale = (2 * np.pi * f / 299792458) ** 2
    optical = scale * 1.5e-11**2 * (1 + (2e-3 / f) ** 4)
    mass = scale * 3e-15**2 * (1 + (4e-4 / f) ** 2) * (1 + (f / 8e-3) ** 4) / (2 * np.pi * f) ** 4
    if channel == "T":
        first = 16 * (1 - np.cos(x)) * optical + 128 * np.sin(x / 2) ** 4 * mass
    else:
        first = 8 * ((2 + np.cos(x)) * optical + 2 * (3 + 2 * np.cos(x) + np.cos(2 * x)) * mass)
    return first * np.sin(x) ** 2 * (1 if generation == 1 else 4 * np.sin(2 * x) ** 2)


def whitened(t, h, noise, f_max=np.inf, fall=None):
    """Real numbers whose squares add up to (h|h), for samples that run from 0 to T inclusive."""
    edge = np.minimum(t / (0.025 * t[-1]), (t[-1] - t) / (fall or 0.025 * t[-1]))
    window = np.where(edge < 1, (1 - np.cos(np.pi * edge)) / 2, 1)
    spectrum = np.fft.rfft((window * h)[:-1]) * t[1]
    f = np.arange(len(spectrum)) / t[-1]
    band = (f >= 1e-4) & (f <= f_max)
    return (spectrum[band] * np.sqrt(4 / noise(f[band]) / t[-1])).view(float)


def norm_squared(t, h, noise, f_max=np.inf):
    return np.sum(whitened(t, h, noise, f_max) ** 2)


def direction(theta, phi):
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


def spacecraft(j, t):
    alpha, beta = 2 * np.pi * t / YEAR, 2 * np.pi * (j % 3) / 3
    x = np.cos(2 * alpha - beta) - 3 * np.cos(beta)
    y = np.sin(2 * alpha - beta) - 3 * np.sin(beta)
    return np.array([x, y, -2 * np.sqrt(3) * np.cos(alpha - beta)]) / (4 * np.sqrt(3))


def tdi_by_links(h_plus, h_cross, sky, momentum, t, generation):
    """A, E and T from the six one-way Doppler shifts, given the wave at the centre as functions."""
    k = -sky
    e_phi = np.cross(momentum, k) / np.linalg.norm(np.cross(momentum, k))
    e_theta = np.cross(e_phi, k)

    def link(receiver, sender, delays):
        now = t - delays * ARM_SECONDS
        here, there = spacecraft(receiver, now), spacecraft(sender, now)
        u, v = e_theta @ (here - there), e_phi @ (here - there)

        def stretch(at):
            return (u * u - v * v) * h_plus(at) + 2 * u * v * h_cross(at)

        sent = stretch(now - ARM_SECONDS * (1 + k @ there))
        return (sent - stretch(now - ARM_SECONDS * (k @ here))) / (2 * (1 - k @ (here - there)))

    return tdi_of(link, generation)


def tdi_of(link, generation):
    """A, E and T from link(receiver, sender, delays), a Doppler shift some arms' delays ago."""

    def path(j, arms):
        """Light that has gone out and back along each arm in turn, the last one first."""
        return sum(link(j, j + a, 2 * i) + link(j + a, j, 2 * i + 1) for i, a in enumerate(arms))

    arms = [2, 1] if generation == 1 else [2, 1, 1, 2]
    X, Y, Z = (path(j, arms) - path(j, [3 - a for a in arms]) for j in range(3))
    return {"A": (Z - X) / 2**0.5, "E": (X - 2 * Y + Z) / 6**0.5, "T": (X + Y + Z) / 3**0.5}
