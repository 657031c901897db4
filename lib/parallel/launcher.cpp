#include "parallel/launcher.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <string_view>

#include "support/machine.hpp"

namespace emri {
namespace {

bool has_variable(std::initializer_list<std::string_view> beginnings) {
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view variable(*entry);
    if (std::ranges::any_of(beginnings, [&](auto start) { return variable.starts_with(start); }))
      return true;
  }
  return false;
}

bool counts_several(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr && std::strtol(value, nullptr, 10) > 1;
}

}  // namespace

bool has_launcher() {
  if (has_variable({"OMPI_COMM_WORLD_SIZE=", "MPI_LOCALNRANKS=", "MV2_COMM_WORLD_SIZE=",
                    "ALPS_APP_PE=", "PALS_RANKID="})) {
    return true;
  }
  const bool has_pmi = has_variable({"PMI_", "PMIX_RANK="});
  if (!has_variable({"SLURM_STEP_ID="})) return has_pmi;
  if (!counts_several("SLURM_STEP_NUM_TASKS") && !counts_several("PMI_SIZE")) return false;
  if (parent_name() == "slurmstepd") return true;
  // Between srun and us is either a wrapper or a user's shell. The tasks of an srun that is typed
  // in that shell inherit its variables, but not its terminal.
  const bool has_terminal = std::ifstream("/dev/tty").is_open();
  return !has_terminal && (has_pmi || !has_variable({"SLURM_PTY_PORT="}));
}

void record_exit_status(int status) {
  if (const char* path = std::getenv("EMRI_STATUS_FILE")) std::ofstream(path) << status << '\n';
}

}  // namespace emri
