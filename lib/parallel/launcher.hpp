// Whether this process is one rank of a parallel launch.
#pragma once

namespace emri {

/// False also for a program that is run plainly in a shell that srun has started. Such a shell has
/// the variables of a launch, but no other ranks will come, and MPI would fail or wait for them.
bool has_launcher();

}  // namespace emri
