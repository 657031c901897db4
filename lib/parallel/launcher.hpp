// Whether this process is one rank of a parallel launch.
#pragma once

namespace emri {

/// False also for a program that is run plainly in a shell that srun has started. Such a shell has
/// the variables of a launch, but no other ranks will come, and MPI would fail or wait for them.
bool has_launcher();

/// Writes the exit status to the file that EMRI_STATUS_FILE names, if any. A launcher may report
/// another: after MPI_Abort, Slurm's PMI-2 kills all ranks and gives 137.
void record_exit_status(int status);

}  // namespace emri
