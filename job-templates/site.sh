# shellcheck shell=bash
# Your site's settings, for all four scheduler scripts. Each can also come from the environment.

: "${EMRI_RANKS:=512}"
: "${EMRI_RANKS_PER_NODE:=32}" # PBS only
: "${EMRI_PBS:=pro}"           # for PBS Pro and OpenPBS; or torque
: "${EMRI_TIME:=04:00:00}"     # of one run, in any form of Slurm's, such as 90 (minutes) or 1-12:00:00
: "${EMRI_MARGIN:=120}"        # seconds before that limit at which the program has stopped
: "${EMRI_MOST_RUNS:=20}"
: "${EMRI_QUEUE_OPTIONS:=}" # more for sbatch or qsub, such as the partition and the account
: "${EMRI_LAUNCHER:=mpirun}" # or srun, if your MPI is built for it
: "${EMRI_BIN:=}"            # the folder of the programs, if they are not on the PATH

# Load your modules here, as in: module load gcc openmpi hdf5 fftw flint
