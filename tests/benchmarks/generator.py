"""The part of run.py that times GenerateEMRIWaveform."""

import time

import numpy as np
from figures import measured, show

import emrispin  # isort: skip  `running` puts it on the path.


def seconds_of(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def generator_overhead(name, e0):
    s = measured(name + "_polarisations")
    show(
        f"{name} polarisations: the library, its sampling alone",
        f"{s['library'] * 1e3:.0f} ms, {s['sampling'] * 1e3:.0f} ms",
    )
    show(
        "  voices: the library, the generator",
        f"{s['library_voices']:.0f}, {s['generator_voices']:.0f}",
    )
    show(
        "  the generator's time over the library's",
        f"{s['generator'] / s['library']:.2f} ({s['generator'] * 1e3:.0f} ms)",
        "under 1.1",
    )
    generate = emrispin.GenerateEMRIWaveform()
    source = (1e6, 10, 0.9, s["r0"], e0, 1, 1, np.pi / 4, 0, np.pi / 8, 0, 0, 0, 0, 1)
    first, *later = (seconds_of(lambda: generate(*source)) for _ in range(10))
    show(
        "  from Python, into a new array: first call, later",
        f"{first:.1f} s, {min(later) * 1e3:.0f} ms",
    )


def generator():
    generator_overhead("circular", 0)
    generator_overhead("eccentric", 0.4)
