#!/bin/bash
# Runs emri_fisher under Slurm until it is done. Edit site.sh, then run this script, which submits itself:
#
#     ./fisher.slurm RUN.toml --output RESULT.h5
: "${EMRI_TEMPLATES:=$(cd "$(dirname "$0")" && pwd)}"
# shellcheck source=job-templates/scheduler.sh
source "$EMRI_TEMPLATES/scheduler.sh"
slurm_job emri_fisher "$@"
