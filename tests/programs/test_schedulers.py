"""The scheduler scripts, with stand-ins for the scheduler. tests/slurm/run.sh has a real Slurm."""

import os
from pathlib import Path

import pytest
from running import ENVIRONMENT, TEMPLATES, run

QUICK = "--radius 6 --lmax 2 --output x.h5"
IN_SLURM = {"EMRI_SUBMITTED": "1", "SLURM_JOB_ID": "7", "EMRI_OLD_OUTPUT": "none"}
IN_PBS = {"EMRI_SUBMITTED": "1", "PBS_O_WORKDIR": ".", "EMRI_ARGUMENTS": "LS1vdXRwdXQ9eAA="}


def signalled(signal, status=75):
    """A launcher that signals the script, and ends once the script has passed that on."""
    return f"trap 'exit {status}' USR1; kill -{signal} $PPID; while sleep 0.02; do :; done"


def script(name, arguments=QUICK, launcher='exec "$@"', state="RUNNING None", status=0, **settings):
    """What the script asks of the scheduler and of the launcher, which is a line of shell."""
    tools = dict.fromkeys(["sbatch", "scontrol", "qsub"], "")
    tools["qstat"] = 'echo "    Resource_List.walltime = $GRANTED"'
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
        (signalled("TERM"), "", False),
        (signalled("TERM"), "COMPLETING TimeLimit", True),
        (signalled("USR1"), "RUNNING None", True),
        (signalled("USR1", 0), "RUNNING None", True),  # as MPICH's launcher may
    ],
)
def test_a_stopped_job_is_requeued_unless_it_was_cancelled(launcher, state, requeued):
    log = script("flux.slurm", QUICK, launcher, state, 75, **IN_SLURM)
    assert ("scontrol requeue 7" in log) == requeued


def test_the_programs_own_status_counts_when_the_launcher_reports_a_kill():
    """After MPI_Abort, srun --mpi=pmi2 gives 137 whatever the status was."""
    killed, stopping = '"$@"; exit 137', "--digits 100 --wall-time 0.01 --output x.h5"
    unlimited = {**IN_SLURM, "EMRI_TIME": "unlimited"}
    assert "requeue 7" in script("flux.slurm", stopping, killed, status=75, **unlimited)
    assert "requeue" not in script(
        "flux.slurm", "--spin 2 --output y.h5", killed, status=2, **IN_SLURM
    )
    assert "requeue" not in script("flux.slurm", stopping, "exit 137", status=137, **IN_SLURM)
    assert list(Path().glob("*.status*")) == []


def test_a_job_that_pbs_has_deleted_is_not_submitted_again():
    assert "qsub" in script("flux.pbs", "", signalled("USR1"), status=75, **IN_PBS)
    assert "qsub" not in script("flux.pbs", "", signalled("TERM"), status=75, **IN_PBS)


@pytest.mark.parametrize("told", [{"GRANTED": "09:00:00"}, {"PBS_WALLTIME": "32400"}])
@pytest.mark.parametrize("time", ["unlimited", "1-0"])
def test_a_job_stops_before_the_limit_that_pbs_has_granted(told, time):
    log = script("flux.pbs", "", "exit 75", status=75, EMRI_TIME=time, **IN_PBS, **told)
    assert 32400 - 1000 < int(log.partition("--wall-time ")[2].split()[0]) <= 32400 - 120
    assert "qsub" in log and "walltime=09" not in log


def test_a_job_that_pbs_has_ended_at_its_limit_is_submitted_again():
    """bash starts its clock from SECONDS."""
    late = {**IN_PBS, "EMRI_TIME": "unlimited", "GRANTED": "09:00:00", "SECONDS": "32400"}
    assert "qsub" in script("flux.pbs", "", signalled("TERM"), status=75, **late)


def test_a_finished_job_is_not_requeued_and_a_later_run_keeps_its_result():
    line = f"{QUICK} --overwrite"
    late_warning = f'"$@"; {signalled("USR1", 0)}'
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
