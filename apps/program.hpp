// What the three programs share: parse, call the library, print.
#pragma once

#include <string>

#include "jobs/job.hpp"

namespace emri {

[[noreturn]] void run_program(int argc, char** argv, Program program, const std::string& name,
                              const std::string& summary);

}  // namespace emri
