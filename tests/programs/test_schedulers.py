"""The scheduler scripts, with stand-ins for the scheduler. tests/slurm/run.sh has a real Slurm."""

import os
from pathlib import Path

import pytest
from running import ENVIRONMENT, TEMPLATES, run

QUICK = "--radius 6 --lmax 2 --output x.h5"
IN_SLURM = {"EMRI_SUBMITTED": "1", "SLURM_JOB_ID": "7", "EMRI_OLD_OUTPUT": "none"}


def script(name, arguments=QUICK, launcher='exec "$@"', state="RUNNING None", status=0, **settings):
    """What the script asks of the scheduler and of the launcher, which is a line of shell."""
    tools = dict.fromkeys(["sbatch", "scontrol", "qsub"], "")
    for tool, text in {**tools, "squeue": f"echo {state}", "launch": launcher}.items():
        Path(tool).write_text(f'#!/bin/bash\necho "{tool} $*" >>log\n{text}\n')
        Path(tool).chmod(0o755)
    Path("log").write_text("")
    path = f"{os.getcwd()}:{ENVIRONMENT['PATH']}"
    environment = {**ENVIRONMENT, "PATH": path, "EMRI_LAUNCHER": "launch", **settings}
    done = run(f"bash {TEMPLATES / name} {arguments}", env=environment, status=status)
    return Path("log").read_text() + done.stderr


@pytest.mark.parametrize(
    ("time", "seconds"),
    [
        ("90", 5400),
        ("09:08", 548),
        ("100:08:09", 360489),
        ("2-3", 183600),
        ("2-03:09", 184140),
        ("1-12:00:00", 129600),
    ],
)
def test_a_time_means_what_it_does_to_slurm(time, seconds):
    asked = script("flux.slurm", EMRI_TIME=time, **IN_SLURM).partition("--wall-time ")[2].split()[0]
    assert seconds - 150 < int(asked) <= seconds - 120  # less the margin and the time spent
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    assert f"walltime={clock} " in script("flux.pbs", EMRI_TIME=time)


def test_no_limit_is_passed_on_as_none_and_a_bad_one_is_refused_before_submitting():
    assert "--wall-time" not in script("flux.slurm", EMRI_TIME="unlimited", **IN_SLURM)
    for time in ("4h", "1-", "2"):
        assert script("flux.slurm", EMRI_TIME=time, status=2).startswith("EMRI_TIME=")


@pytest.mark.parametrize("time", ["1-12", "0-0:5", "1-12:00:00", "UNLIMITED", "6e-1"])
def test_the_programs_take_days_too(time):
    assert "valid" in run(f"emri_flux {QUICK} --dry-run --wall-time", time).stdout


def test_pbs_pro_and_torque_each_get_their_own_request():
    assert "-l select=16:ncpus=32:mpiprocs=32" in script("fisher.pbs")
    assert "-l nodes=16:ppn=32" in script("fisher.pbs", EMRI_PBS="torque")


@pytest.mark.parametrize(
    ("launcher", "state", "requeued"),
    [
        ("exit 75", "RUNNING None", True),
        (
            "exit 75",
            "COMPLETING None",
            False,
        ),  # scancel has reached the ranks, and not yet the shell
        ("kill -TERM $PPID; sleep 0.2; exit 75", "", False),
        ("kill -TERM $PPID; sleep 0.2; exit 75", "COMPLETING TimeLimit", True),
        ("kill -USR1 $PPID; exit 75", "RUNNING None", True),
        ("kill -USR1 $PPID; sleep 0.2; exit 0", "RUNNING None", True),  # as MPICH's launcher may
    ],
)
def test_a_stopped_job_is_requeued_unless_it_was_cancelled(launcher, state, requeued):
    log = script("flux.slurm", QUICK, f"trap '' USR1; {launcher}", state, 75, **IN_SLURM)
    assert ("scontrol requeue 7" in log) == requeued


def test_a_job_that_pbs_has_deleted_is_not_submitted_again():
    inside = {"EMRI_SUBMITTED": "1", "PBS_O_WORKDIR": ".", "EMRI_ARGUMENTS": "LS1vdXRwdXQ9eAA="}
    stop = "trap '' USR1; kill -{} $PPID; sleep 0.2; exit 75"
    assert "qsub" in script("flux.pbs", "", stop.format("USR1"), status=75, **inside)
    assert "qsub" not in script("flux.pbs", "", stop.format("TERM"), status=75, **inside)


def test_a_finished_job_is_not_requeued_and_a_later_run_keeps_its_result():
    line = f"{QUICK} --overwrite"
    late_warning = """trap '' USR1; "$@"; kill -USR1 $PPID; sleep 0.2"""
    assert "requeue" not in script("flux.slurm", line, late_warning, **IN_SLURM)
    made = os.stat("x.h5")
    again = {**IN_SLURM, "SLURM_RESTART_COUNT": "1"}
    Path("run.toml").write_text("overwrite = true")
    assert "result already" in script("flux.slurm", f"run.toml {line}", **again)
    # What was there before the job is still replaced.
    again["EMRI_OLD_OUTPUT"] = f"{made.st_ino}-{made.st_size}-{int(made.st_mtime)}"
    script("flux.slurm", line, **again)
    assert os.stat("x.h5").st_ino != made.st_ino


@pytest.mark.parametrize(
    "shell",
    [
        {"SLURM_STEP_NUM_TASKS": "1"},
        {"SLURM_STEP_NUM_TASKS": "1", "PMI_RANK": "0", "PMI_SIZE": "1", "PMI_FD": "99"},
        {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "1"},
    ],
)
def test_a_program_runs_alone_in_a_shell_that_srun_has_started(shell):
    step = {
        "SLURM_JOBID": "7",
        "SLURM_NODELIST": "localhost",
        "SLURM_STEP_ID": "0",
        "SLURM_STEPID": "0",
    }
    line = "emri_flux --radius 6 --lmax 2"
    assert run(line, env={**ENVIRONMENT, **step, **shell}).stdout == run(line).stdout
