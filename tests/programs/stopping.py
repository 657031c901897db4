"""Stopping a job by what it has saved, and not by the clock, so that any machine will do."""

import contextlib
import signal
import subprocess
import time
from pathlib import Path

from running import ENVIRONMENT, command

OUTPUT = "--output x.h5 --checkpoint-interval 0.05"


def segments():
    return sorted(Path("x.h5.checkpoint").glob("*.h5"))


@contextlib.contextmanager
def started(line, ranks=None, new_segments=1, env=ENVIRONMENT):
    """A job that has saved some more work, unless it has ended before that."""
    enough = len(segments()) + new_segments
    arguments = command(f"{line} {OUTPUT}", ranks=ranks)
    job = subprocess.Popen(arguments, env=env, stdout=subprocess.DEVNULL)
    try:
        while job.poll() is None and len(segments()) < enough:
            time.sleep(0.005)
        yield job
        job.wait(timeout=300)
    finally:
        job.terminate()


def stop_after(count, line, env=ENVIRONMENT):
    with started(line, new_segments=count, env=env) as job:
        job.send_signal(signal.SIGUSR1)
    assert job.returncode == 75
