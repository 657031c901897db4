"""Ranks, stops, kills and damage: the result is always that of one undisturbed rank."""

import contextlib
import os
import random
import re
import resource
import shutil
import signal
import sys
import time
from pathlib import Path

import pytest
from running import ENVIRONMENT, LONG, QUICK, TEMPLATES, contents, run
from stopping import OUTPUT, segments, started, stop_after

JOBS = {
    "flux": "emri_flux --spin 0.9 --radial-nodes 400",
    "fisher": f"emri_fisher {QUICK} --lmax 2",
    "eccentric": "emri_flux --spin 0.9 --radius 4,6 --eccentricity 0.6 --lmax 12",
}
SLOW = "emri_flux --spin 0.5 --radial-nodes 14 --lmax 5 --digits 30"


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    known = {}

    def of(line):
        if line not in known:
            path = tmp_path_factory.mktemp("undisturbed") / "x.h5"
            run(line, "--output", path)
            known[line] = contents(path)
        return known[line]

    return of


def ranks_of(job):
    """The processes that our mpirun has started."""
    lists = Path(f"/proc/{job.pid}/task").glob("*/children")
    return sorted(int(pid) for children in lists for pid in children.read_text().split())


@pytest.mark.parametrize("ranks", [2, 32, *[128] * LONG])
@pytest.mark.parametrize("job", JOBS)
def test_any_number_of_ranks_gives_the_same_bits(job, ranks, undisturbed):
    assert "% busy" in run(JOBS[job], "--output", "x.h5", ranks=ranks).stderr
    assert contents("x.h5") == undisturbed(JOBS[job])


@pytest.mark.parametrize("job", JOBS)
def test_killing_the_master_or_a_worker_at_random_changes_nothing(job, undisturbed):
    draws = random.Random(job)
    kills = 0
    while kills < (50 if LONG else 3):
        for _ in range(draws.randint(1, 3)):
            ranks = draws.choice([None, 2, 3, 4])
            with started(JOBS[job], ranks, draws.randint(1, 3)) as running:
                time.sleep(draws.uniform(0, 0.1))
                with contextlib.suppress(OSError, IndexError):  # It has finished first.
                    if running.poll() is None:
                        os.kill(
                            draws.choice(ranks_of(running)) if ranks else running.pid,
                            signal.SIGKILL,
                        )
            kills += running.returncode != 0
        run(f"{JOBS[job]} {OUTPUT}", ranks=draws.choice([None, 2, 5]))
        assert contents("x.h5") == undisturbed(JOBS[job])
        assert set(os.listdir()) <= {"x.h5", "x.h5.lock", "x.h5.checkpoint"}
        os.remove("x.h5")


@pytest.mark.parametrize(
    ("name", "ranks"),
    [("SIGUSR1", None), ("SIGUSR2", None), ("SIGTERM", None), ("SIGINT", None), ("SIGUSR1", 3)],
)
def test_a_signal_stops_the_job_cleanly(name, ranks, undisturbed):
    with started(SLOW, ranks) as job:
        job.send_signal(getattr(signal, name))
    assert job.returncode == 75 and not Path("x.h5").exists()
    assert "Resuming" in run(f"{SLOW} {OUTPUT}").stderr
    assert contents("x.h5") == undisturbed(SLOW) and os.listdir() == ["x.h5"]


def test_runs_cut_by_the_wall_time_add_up(undisturbed):
    statuses = []
    while 0 not in statuses and len(statuses) < 30:
        limit = 0.1 * 1.3 ** len(statuses)  # so that it ends on a machine of any speed
        statuses.append(run(SLOW, "--output", "x.h5", "--wall-time", limit, status=None).returncode)
    assert set(statuses[:-1]) == {75}
    assert contents("x.h5") == undisturbed(SLOW)


def test_a_checkpoint_of_other_input_is_refused_and_kept():
    stop_after(1, SLOW)
    saved = segments()
    done = run(f"{SLOW} {OUTPUT} --lmax 2", status=2)
    assert "'lmax = 5' where this job has 'lmax = 2'" in done.stderr and segments() == saved
    run(f"{SLOW} {OUTPUT} --lmax 2 --overwrite")


def test_damaged_segments_are_noticed_and_the_rest_is_kept(undisturbed):
    stop_after(4, SLOW)
    cut, flipped, emptied = segments()[:3]
    cut.write_bytes(cut.read_bytes()[:-100])
    flipped.write_bytes(flipped.read_bytes()[:-5] + b"\x55" * 5)
    emptied.write_bytes(b"")
    done = run(f"{SLOW} {OUTPUT}")
    assert "3 segments" in done.stderr and "Resuming" in done.stderr
    assert contents("x.h5") == undisturbed(SLOW)


@pytest.mark.parametrize("most_bytes", [3000, 60_000])
def test_a_failed_write_is_a_clear_error_and_keeps_the_checkpoint(most_bytes, undisturbed):
    """The smaller limit stops the next segment, and the larger one the result."""
    stop_after(2, SLOW)
    saved = set(segments())

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    assert "File too large" in run(f"{SLOW} {OUTPUT}", status=1, preexec_fn=limit).stderr
    assert saved <= set(segments()) and not Path("x.h5").exists()
    run(f"{SLOW} {OUTPUT}")
    assert contents("x.h5") == undisturbed(SLOW)


def test_a_full_disk_is_a_clear_error_and_keeps_the_checkpoint(undisturbed):
    if run("unshare -rm true", status=None).returncode != 0:
        pytest.skip("a small file system cannot be mounted here")
    os.mkdir("disk")
    script = f"""mount -t tmpfs -o size=100k none disk && cd disk || exit 9
        {SLOW} {OUTPUT}; status=$?; cp -r x.h5.checkpoint ..; exit $status"""
    done = run("unshare -rm sh -c", script, status=1)
    assert "No space left" in done.stderr
    shutil.rmtree("disk")
    done = run(f"{SLOW} {OUTPUT}")
    assert "Resuming" in done.stderr and not re.search("damaged|build", done.stderr)
    assert contents("x.h5") == undisturbed(SLOW)


def test_a_second_job_on_one_output_is_refused(undisturbed):
    with started(SLOW) as job:
        job.send_signal(signal.SIGSTOP)
        try:
            assert "Another running job" in run(f"{SLOW} {OUTPUT}", status=2).stderr
        finally:
            job.send_signal(signal.SIGCONT)
    assert contents("x.h5") == undisturbed(SLOW)


def test_a_job_that_no_lock_shows_keeps_its_files(undisturbed):
    """Without the lock's file, a second job sees what it would where locks hold within a node."""
    with started(SLOW) as job:
        job.send_signal(signal.SIGSTOP)
        try:
            os.remove("x.h5.lock")
            (partial,) = Path().glob("x.h5.partial-*")
            other = run(f"{SLOW} {OUTPUT} --lmax 2 --overwrite", status=2)
            assert "may be running" in other.stderr and segments()
            assert f"{partial} is kept" in run(f"{SLOW} {OUTPUT}").stderr
        finally:
            job.send_signal(signal.SIGCONT)
    assert job.returncode == 0 and os.listdir() == ["x.h5"]
    assert contents("x.h5") == undisturbed(SLOW)


def test_only_what_a_dead_process_of_this_node_has_left_is_removed():
    with started(SLOW) as job:
        job.kill()
    (own,) = Path().glob("x.h5.partial-*")
    foreign = [f"x.h5.partial-{'0' * 12}-{job.pid}-0123abcd", "x.h5.partial-0123abcd"]
    for name in foreign:
        shutil.copy(own, name)
    run(f"{SLOW} {OUTPUT} --wall-time 0.001", status=75)
    assert sorted(map(str, Path().glob("x.h5.partial-*"))) == foreign


def test_the_pbs_script_resubmits_until_done(undisturbed):
    """With a qsub that runs its script at once, and a launcher that leaves the first two runs no
    time. This is no test of PBS itself."""
    qsub = Path("qsub").resolve()
    qsub.write_text('#!/bin/bash\necho "$*" >> queue.log\nPBS_O_WORKDIR=$PWD bash "${@: -1}"\n')
    qsub.chmod(0o755)
    Path("launch").write_text(
        '((EMRI_SUBMITTED > 2)) || set -- "$@" --wall-time 0.001\nexec "$@"\n'
    )
    site = {"EMRI_TIME": "01:00:00", "EMRI_LAUNCHER": "bash launch"}
    environment = {**ENVIRONMENT, **site, "PATH": f"{qsub.parent}:{ENVIRONMENT['PATH']}"}
    options = SLOW.split()[1:]
    run("bash", TEMPLATES / "flux.pbs", *options, "--output", "a b.h5", env=environment, status=75)
    assert Path("queue.log").read_text().count("walltime=01:00:00") == 3
    assert contents("a b.h5") == undisturbed(SLOW)


def test_the_peak_memory_is_the_programs_own_and_not_its_launchers():
    launcher = "import os, sys; ballast = b'x' * 2**29; os.execvp(sys.argv[1], sys.argv[1:])"
    summary = run(sys.executable, "-c", launcher, "emri_flux", "--radius", 6).stderr
    assert 5 < int(re.search(r"peak memory (\d+) MiB", summary)[1]) < 400
