# shellcheck shell=bash
# What the Slurm and PBS scripts share. Run by hand, a script submits itself. Run by the scheduler,
# it runs the program, which stops before the time limit, and goes back in the queue on exit 75.

# shellcheck source=job-templates/site.sh
source "$EMRI_TEMPLATES/site.sh"
export EMRI_TEMPLATES

refuse() {
  echo "$*" >&2
  exit 2
}

# Leaves the value of --output in $output.
find_output() {
  local argument previous=
  output=
  for argument; do
    [[ $previous != --output ]] || output=$argument
    [[ $argument != --output=* ]] || output=${argument#*=}
    previous=$argument
  done
  [[ -n $output ]] || refuse "Give --output FILE.h5: without it, a job that stops cannot resume."
}

# Changes whenever a run finishes, since the output is replaced whole.
output_stamp() {
  stat -L -c '%i-%s-%Y' -- "$output" 2>/dev/null || echo none
}

# Leaves EMRI_TIME in $limit, in seconds; 0 is no limit. The forms and their meanings are Slurm's.
find_limit() {
  local days=0 clock=$EMRI_TIME fields
  limit=0
  [[ ! ${clock^^} =~ ^(UNLIMITED|INFINITE|-1)$ ]] || return 0
  [[ $clock =~ ^([0-9]+-)?[0-9]+(:[0-9]+){0,2}$ ]] ||
    refuse "EMRI_TIME=$EMRI_TIME is none of MM, MM:SS, HH:MM:SS, D-HH, D-HH:MM, D-HH:MM:SS and UNLIMITED."
  case $clock in
    *-*) days=${clock%-*} clock=${clock#*-} ;;
    *:*:*) ;;
    *) clock=0:$clock ;;
  esac
  IFS=: read -ra fields <<<"$clock:0:0"
  limit=$(((10#$days * 24 + 10#${fields[0]}) * 3600 + 10#${fields[1]} * 60 + 10#${fields[2]}))
  ((limit == 0 || limit > EMRI_MARGIN)) ||
    refuse "EMRI_TIME=$EMRI_TIME is $limit s, which leaves nothing before the EMRI_MARGIN of $EMRI_MARGIN s."
}

# Runs a program to its end, which is before the limit of $granted seconds unless that is 0. Leaves
# its exit status in $status, and in $terminated whether SIGTERM came. $1 counts the job's earlier runs.
run_until_limit() {
  local argument arguments=("${@:3}") launcher child='' signals=0 seen=-1 stamp record=$output.status-$$
  terminated=0
  # The scheduler's signals may reach only this shell. A trap also cuts `wait` short.
  trap 'signals=$((signals + 1)); kill -USR1 "$child" 2>/dev/null' USR1
  trap 'signals=$((signals + 1)) terminated=1; kill -USR1 "$child" 2>/dev/null' TERM
  stamp=$(output_stamp)
  # --overwrite is for what was there before the job, never for the job's own result.
  if (($1 > 0)) && [[ $stamp != "${EMRI_OLD_OUTPUT:-$stamp}" && $stamp != none ]]; then
    arguments=()
    for argument in "${@:3}"; do [[ $argument == --overwrite ]] || arguments+=("$argument"); done
    arguments+=(--overwrite=false) # A run file may ask for it too.
  fi
  if ((granted > 0)); then
    arguments+=(--wall-time $((granted - EMRI_MARGIN > SECONDS ? granted - EMRI_MARGIN - SECONDS : 1)))
  fi
  read -ra launcher <<<"$EMRI_LAUNCHER"
  rm -f -- "$record"
  EMRI_STATUS_FILE=$record "${launcher[@]}" "${EMRI_BIN:+$EMRI_BIN/}$2" "${arguments[@]}" &
  child=$!
  ((signals == 0)) || kill -USR1 "$child" 2>/dev/null # One came before there was a child to tell.
  until ((signals == seen)); do
    seen=$signals
    wait "$child"
    status=$?
  done
  # The program's own word comes first: srun --mpi=pmi2 turns any MPI_Abort into 137.
  if [[ -s $record ]]; then
    read -r status <"$record"
    rm -f -- "$record"
    return 0
  fi
  ((signals > 0)) || return 0
  # A signal can kill a launcher that is starting or ending. MPICH's can lose the status of ranks that
  # it has signalled, and bash that of a child which ends just then. So the files must tell.
  if ((status <= 0 || status >= 127)); then
    if [[ $(output_stamp) != "$stamp" ]]; then
      status=0
    elif ((status != 0)) || [[ $stamp == none || -d $output.checkpoint || " ${arguments[*]} " == *" --overwrite "* ]]; then
      status=75
    fi
  fi
}

# scancel and the time limit both send SIGTERM, and the ranks of srun get it before this shell does.
# Only Slurm can tell them apart.
slurm_wants_more() {
  local state
  state=$(squeue --noheader --states=all --jobs "$SLURM_JOB_ID" --format='%T %r')
  [[ $state != *TimeLimit* ]] || return 0
  ((!terminated)) && [[ -z $state || $state == RUNNING* ]]
}

slurm_job() {
  local options runs=${SLURM_RESTART_COUNT:-0}
  find_output "$@"
  find_limit
  read -ra options <<<"$EMRI_QUEUE_OPTIONS"
  if [[ -z ${EMRI_SUBMITTED:-} ]]; then
    EMRI_SUBMITTED=1 EMRI_OLD_OUTPUT=$(output_stamp) exec sbatch --job-name="$1" --ntasks="$EMRI_RANKS" \
      --time="$EMRI_TIME" --requeue --open-mode=append --export=ALL \
      --signal="B:USR1@$((EMRI_MARGIN / 2))" "${options[@]}" "$0" "${@:2}"
  fi
  granted=$limit
  run_until_limit "$runs" "$@"
  trap '' USR1 TERM # Slurm signals every process of the job, and would kill squeue and scontrol.
  if ((status == 75 && runs + 1 < EMRI_MOST_RUNS)) && slurm_wants_more; then
    scontrol requeue "$SLURM_JOB_ID"
  fi
  exit "$status"
}

# qsub passes no arguments to a script, so they travel in the environment.
pbs_submit() {
  local options resources nodes=$(((EMRI_RANKS + EMRI_RANKS_PER_NODE - 1) / EMRI_RANKS_PER_NODE))
  case ${EMRI_PBS:-pro} in
    pro) resources=(-l "select=$nodes:ncpus=$EMRI_RANKS_PER_NODE:mpiprocs=$EMRI_RANKS_PER_NODE") ;;
    torque) resources=(-l "nodes=$nodes:ppn=$EMRI_RANKS_PER_NODE") ;;
    *) refuse "EMRI_PBS=$EMRI_PBS is neither pro, for PBS Pro and OpenPBS, nor torque." ;;
  esac
  if ((limit > 0)); then
    resources+=(-l "$(printf 'walltime=%02d:%02d:%02d' $((limit / 3600)) $((limit / 60 % 60)) $((limit % 60)))")
  fi
  read -ra options <<<"$EMRI_QUEUE_OPTIONS"
  EMRI_SUBMITTED=$((${EMRI_SUBMITTED:-0} + 1)) EMRI_ARGUMENTS=$(printf '%s\0' "${@:2}" | base64 -w0) \
    qsub -V -N "$1" "${resources[@]}" "${options[@]}" "$EMRI_TEMPLATES/${1#emri_}.pbs"
}

# Leaves in $granted the seconds that this run has. A job that asks for no limit gets its queue's.
find_pbs_limit() {
  local pattern='Resource_List\.walltime = ([0-9]+):([0-9]+):([0-9]+)'
  granted=$limit
  if [[ $(qstat -f "${PBS_JOBID:-}" 2>/dev/null) =~ $pattern ]]; then
    granted=$((10#${BASH_REMATCH[1]} * 3600 + 10#${BASH_REMATCH[2]} * 60 + 10#${BASH_REMATCH[3]}))
  elif [[ ${PBS_WALLTIME:-} =~ ^[1-9][0-9]*$ ]]; then # Torque's
    granted=$PBS_WALLTIME
  elif ((limit == 0)); then
    echo "PBS tells of no time limit. If the queue has one, give it as EMRI_TIME, or the job ends there." >&2
  fi
  ((limit == 0 || limit > granted)) || granted=$limit
  ((granted == 0 || granted > EMRI_MARGIN)) ||
    refuse "PBS grants $granted s, which leaves nothing before the EMRI_MARGIN of $EMRI_MARGIN s."
}

# qdel and the time limit both send SIGTERM. Only the clock can tell them apart.
pbs_wants_more() {
  ((!terminated || (granted > 0 && SECONDS >= granted - EMRI_MARGIN / 2)))
}

pbs_job() {
  local arguments
  find_limit
  if [[ -z ${EMRI_SUBMITTED:-} ]]; then
    find_output "$@"
    EMRI_OLD_OUTPUT=$(output_stamp) pbs_submit "$@"
    exit
  fi
  cd "$PBS_O_WORKDIR" || exit 1
  mapfile -d '' arguments < <(base64 -d <<<"$EMRI_ARGUMENTS")
  find_output "${arguments[@]}"
  find_pbs_limit
  run_until_limit $((EMRI_SUBMITTED - 1)) "$1" "${arguments[@]}"
  if ((status == 75 && EMRI_SUBMITTED < EMRI_MOST_RUNS)) && pbs_wants_more; then
    pbs_submit "$1" "${arguments[@]}"
  fi
  exit "$status"
}
