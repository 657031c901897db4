# shellcheck shell=bash
# What the Slurm and PBS scripts share. Run by hand, a script submits itself. Run by the scheduler,
# it runs the program, which stops before the time limit, and goes back in the queue on exit 75.

# shellcheck source=job-templates/site.sh
source "$EMRI_TEMPLATES/site.sh"
export EMRI_TEMPLATES

require_output() {
  [[ " $* " == *" --output"[\ =]* ]] && return
  echo "Give --output FILE.h5: without it, a job that stops cannot resume." >&2
  exit 2
}

# Runs a program to its end, and leaves its exit status in $status.
run_until_limit() {
  local hours minutes seconds launcher child warned=0
  IFS=: read -r hours minutes seconds <<<"$EMRI_TIME"
  read -ra launcher <<<"$EMRI_LAUNCHER"
  "${launcher[@]}" "${EMRI_BIN:+$EMRI_BIN/}$1" "${@:2}" \
    --wall-time $((10#$hours * 3600 + 10#$minutes * 60 + 10#$seconds - EMRI_MARGIN - SECONDS)) &
  child=$!
  # The scheduler's warning reaches only this shell. A trap also cuts `wait` short.
  trap 'warned=1; kill -USR1 "$child" 2>/dev/null' USR1 TERM
  while kill -0 "$child" 2>/dev/null; do wait "$child"; done
  wait "$child"
  status=$?
  # MPICH's launcher can lose the status of ranks that it has signalled. Another run does no harm.
  if ((warned && status == 0)); then status=75; fi
}

slurm_job() {
  local options
  require_output "$@"
  read -ra options <<<"$EMRI_QUEUE_OPTIONS"
  if [[ -z ${EMRI_SUBMITTED:-} ]]; then
    EMRI_SUBMITTED=1 exec sbatch --job-name="$1" --ntasks="$EMRI_RANKS" --time="$EMRI_TIME" --requeue \
      --open-mode=append --export=ALL --signal="B:USR1@$((EMRI_MARGIN / 2))" "${options[@]}" "$0" "${@:2}"
  fi
  run_until_limit "$@"
  if ((status == 75 && ${SLURM_RESTART_COUNT:-0} + 1 < EMRI_MOST_RUNS)); then
    scontrol requeue "$SLURM_JOB_ID"
  fi
  exit "$status"
}

# qsub passes no arguments to a script, so they travel in the environment.
pbs_submit() {
  local options nodes=$(((EMRI_RANKS + EMRI_RANKS_PER_NODE - 1) / EMRI_RANKS_PER_NODE))
  read -ra options <<<"$EMRI_QUEUE_OPTIONS"
  EMRI_SUBMITTED=$((${EMRI_SUBMITTED:-0} + 1)) EMRI_ARGUMENTS=$(printf '%s\0' "${@:2}" | base64 -w0) \
    qsub -V -N "$1" -l "walltime=$EMRI_TIME" \
    -l "select=$nodes:ncpus=$EMRI_RANKS_PER_NODE:mpiprocs=$EMRI_RANKS_PER_NODE" \
    "${options[@]}" "$EMRI_TEMPLATES/${1#emri_}.pbs"
}

pbs_job() {
  local arguments
  if [[ -z ${EMRI_SUBMITTED:-} ]]; then
    require_output "$@"
    pbs_submit "$@"
    exit
  fi
  cd "$PBS_O_WORKDIR" || exit 1
  mapfile -d '' arguments < <(base64 -d <<<"$EMRI_ARGUMENTS")
  run_until_limit "$1" "${arguments[@]}"
  if ((status == 75 && EMRI_SUBMITTED < EMRI_MOST_RUNS)); then pbs_submit "$1" "${arguments[@]}"; fi
  exit "$status"
}
