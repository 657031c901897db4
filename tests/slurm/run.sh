#!/usr/bin/env bash
# Runs the Slurm job templates under a real Slurm of two nodes on this machine: through time limits,
# warnings, requeues and scancel. Also runs a program in a shell that srun has started.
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
mkdir -p state spool/{one,two}
export SLURM_CONF=$work/slurm.conf
cat >slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=10
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool/%n
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd-%n.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd-%n.log
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=2
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
TmpFS=$work/spool/%n
ReturnToService=2
NodeName=one NodeAddr=127.0.0.1 Port=17001 CPUs=2 State=UNKNOWN
NodeName=two NodeAddr=127.0.0.1 Port=17002 CPUs=2 State=UNKNOWN
PartitionName=all Nodes=one,two Default=YES State=UP
CONF
(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --force --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munge.pid" \
  --log-file="$work/munge.log" --seed-file="$work/munge.seed"
slurmctld
printf '127.0.0.1 localhost one two\n' >hosts
mount --bind hosts /etc/hosts
for node in one two; do unshare --uts sh -c "hostname $node && exec slurmd -N $node"; done

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_oob_tcp_if_include=127.0.0.0/8 OMPI_MCA_if_retain_loopback=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=127.0.0.0/8
export EMRI_BIN=$repository/build/bin EMRI_RANKS=2 EMRI_TIME=1 EMRI_QUEUE_OPTIONS=--nodes=2
through_srun="srun --mpi=pmix"
slow=(--radial-nodes 12 --digits 32)

submit() {
  job=$("$repository/job-templates/$1.slurm" "${@:2}" --output x.h5 | awk '{print $NF}')
}

# Waits for a condition, for at most ten minutes.
await() {
  for _ in {1..3000}; do
    ! "$@" || return 0
    sleep 0.2
  done
  return 1
}
has_left() { [[ -z $(squeue --noheader --jobs "$job") ]]; }
has_saved() { compgen -G 'x.h5.checkpoint/*.h5' >/dev/null; }

# Waits for the job's end, and checks what Slurm says of it.
ends_with() {
  await has_left
  cat "slurm-$job.out"
  for fact; do scontrol show job "$job" | grep -E "$fact"; done
}

# Compares the job's result with that of a plain run.
equals_plain() {
  [[ -f plain-$1.h5 ]] || mpirun -n 2 "$EMRI_BIN/emri_$1" "${@:2}" --quiet --output "plain-$1.h5" >/dev/null
  h5diff x.h5 "plain-$1.h5"
  rm x.h5
}

echo "== A program in a shell that srun has started"
quick="$EMRI_BIN/emri_flux --radius 6 --lmax 3"
for options in "" --mpi=pmix "-N2 --mpi=pmix" "-N2 --mpi=pmi2" -N2; do
  # `script` gives srun a terminal, and types into it.
  printf '%s\n' "$quick; $quick; exit" |
    timeout 60 script -qec "srun $options --pty bash --norc" /dev/null >shell.out
  [[ $(grep -c '1 working rank' shell.out) == 2 ]]
done
printf '%s\n' "$through_srun --overlap -N2 sh -c '$quick; true'; exit" |
  timeout 60 script -qec "srun -N2 --pty bash --norc" /dev/null | grep '2 working ranks'

for launcher in "$through_srun" mpirun; do
  echo "== scancel, with $launcher"
  EMRI_LAUNCHER=$launcher EMRI_TIME=1-12:00:00 submit flux --digits 100 --checkpoint-interval 0.2
  await has_saved
  scancel "$job"
  ends_with JobState=CANCELLED Restarts=0 TimeLimit=1-12:00:00 'NodeList=one,two'
  rm -r x.h5.*
done

echo "== A warning that comes as the job finishes"
cat >late <<'SCRIPT'
#!/bin/bash
trap '' USR1
mpirun "$@" && scancel --batch --signal=USR1 "$SLURM_JOB_ID" && sleep 3
SCRIPT
chmod +x late
EMRI_LAUNCHER=$work/late EMRI_TIME=30 submit flux --radius 6 --overwrite
ends_with JobState=COMPLETED Restarts=0

echo "== Slurm's own limit, for a first run that overstays"
cat >deaf <<'SCRIPT'
#!/bin/bash
[[ -z ${SLURM_RESTART_COUNT:-} ]] || exec "$@"
trap '' USR1
trap 'exit 75' TERM
while true; do sleep 1; done
SCRIPT
chmod +x deaf
EMRI_LAUNCHER=$work/deaf EMRI_MARGIN=10 submit flux --radius 7 --overwrite
ends_with JobState=COMPLETED 'Restarts=[1-9]'
grep -q 'DUE TO TIME LIMIT' "slurm-$job.out"

echo "== A first run that ends in an abort through PMI-2, as MPICH's MPI_Abort does"
cat >aborting <<'SCRIPT'
#!/bin/bash
[[ -z ${SLURM_RESTART_COUNT:-} ]] || exec "$@"
echo 'cmd=init pmi_version=1 pmi_subversion=1' >&"$PMI_FD"
read -r _ <&"$PMI_FD"
"$@" --wall-time 0.01
echo 'cmd=abort exitcode=75' >&"$PMI_FD"
sleep 60
SCRIPT
chmod +x aborting
EMRI_LAUNCHER="srun --mpi=pmi2 -N1 -n1 $work/aborting" EMRI_TIME=30 submit flux --radius 8 --digits 30 --overwrite
ends_with JobState=COMPLETED Restarts=1
grep -q 'task 0: Killed' "slurm-$job.out"

echo "== The scheduler's warning, with srun and over an earlier result"
EMRI_LAUNCHER=$through_srun EMRI_TIME=30 submit flux "${slow[@]}" --overwrite --checkpoint-interval 0.2
await has_saved
scancel --batch --signal=USR1 "$job"
ends_with JobState=COMPLETED Restarts=1
grep -q Resuming "slurm-$job.out"
equals_plain flux "${slow[@]}"

echo "== The program's own limit: a margin of 56 s leaves each run 4 s of its minute"
printf '[sweep]\nphi0 = {from = 0, to = 1, count = 14}\n' >sweep.toml
EMRI_MARGIN=56 submit fisher sweep.toml --lmax 2 --flux-lmax 8
ends_with JobState=COMPLETED 'Restarts=[1-9]'
grep -q Resuming "slurm-$job.out"
equals_plain fisher sweep.toml --lmax 2 --flux-lmax 8
echo "All passed."
