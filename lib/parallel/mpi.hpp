// Running a program on all ranks: rank 0 is the master, and the others only serve tasks. So only
// rank 0 reads input or writes files, and no error can leave the ranks waiting for each other.
#pragma once

#include "parallel/task.hpp"

namespace emri {

/// Calls `master` on rank 0, and ends the process with the status that it returns. Without an MPI
/// launcher there is one rank, and MPI is not started.
[[noreturn]] void run_on_ranks(int argc, char** argv, const Handler& handler,
                               const std::function<Status(Transport&)>& master);

}  // namespace emri
