#!/usr/bin/env bash
# Runs the Slurm job templates under a real one-node Slurm, through a time limit, a warning signal
# and requeues.
# Needs root, and Debian's slurm-wlm, munge and iproute2. Everything lives in namespaces of its own,
# whose only network is the loopback, and ends with this script.
set -euo pipefail
repository=$(cd "$(dirname "$0")/../.." && pwd)
if [[ -z ${EMRI_ISOLATED:-} ]]; then
  EMRI_ISOLATED=1 exec unshare --net --uts --pid --fork --kill-child --mount-proc "$0"
fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo # With 127.0.0.1 alone, getaddrinfo finds no IPv4 for Slurm.
hostname localhost

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
chmod 755 .
mkdir state spool
export SLURM_CONF=$work/slurm.conf
cat >slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=10
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=2
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --force --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munge.pid" \
  --log-file="$work/munge.log" --seed-file="$work/munge.seed"
slurmctld
slurmd -N localhost

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_oob_tcp_if_include=127.0.0.0/8 OMPI_MCA_btl=self,vader OMPI_MCA_if_retain_loopback=1
export EMRI_BIN=$repository/build/bin EMRI_RANKS=2 EMRI_TIME=00:01:00

# Submits a job that outlasts its first run, and compares its result with that of a plain run.
check() {
  local program=$1 job
  shift
  job=$("$repository/job-templates/$program.slurm" "$@" --output "$program.h5" | awk '{print $NF}')
  for _ in {1..600}; do
    [[ -n $(squeue --noheader --jobs "$job") ]] || break
    sleep 1
  done
  cat "slurm-$job.out"
  scontrol show job "$job" | grep -E 'Restarts=[1-9]'
  scontrol show job "$job" | grep 'JobState=COMPLETED'
  grep -q Resuming "slurm-$job.out"
  mpirun -n 2 "$EMRI_BIN/emri_$program" "$@" --quiet --output "plain-$program.h5" >/dev/null
  h5diff "$program.h5" "plain-$program.h5"
  echo "ok: $program"
}

# A margin of 50 s leaves each run 10 s of its minute.
EMRI_MARGIN=50 check flux --radial-nodes 12 --digits 32
rm flux.h5 plain-flux.h5
# Here the program's own limit is far off, and the scheduler's warning stops it.
(
  until job=$(squeue --noheader --states=running --format=%i) && [[ -n $job ]]; do sleep 1; done
  sleep 4
  scancel --batch --signal=USR1 "$job"
) &
EMRI_TIME=00:30:00 check flux --radial-nodes 12 --digits 32
printf '[sweep]\nphi0 = {from = 0, to = 1, count = 14}\n' >sweep.toml
EMRI_MARGIN=50 check fisher sweep.toml --lmax 2 --flux-lmax 8
