// What all jobs share: the output and its lock, the checkpoint, and the limits of a run.
#pragma once

#include "jobs/job.hpp"

namespace emri {

std::unique_ptr<Job> make_job(Program program, const Request& request);

/// Prints a job's notes. Lines that begin with "Warning:" get through even if `progress` is silent.
void say_notes(const std::string& notes, Progress& progress);

/// What --dry-run prints, after the checks of the output that a real run would make.
std::string dry_run_report(const Job& job, const Settings& settings);

/// Runs or resumes the job, unless its output is there already, and opens the result. Without
/// --output the result is a temporary file that goes when it is closed.
Hdf5File run_job(Job& job, const Settings& settings, Transport& transport, Progress& progress,
                 const std::function<bool()>& interrupted);

}  // namespace emri
