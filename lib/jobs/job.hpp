// A job: input that has passed every check which needs no long work, ready to run.
#pragma once

#include <memory>
#include <optional>

#include "config/settings.hpp"
#include "parallel/scheduler.hpp"
#include "store/result_file.hpp"

namespace emri {

enum class Program { flux, waveform, fisher };

const Options& options_of(Program program);

/// Estimates, for --dry-run and for refusing a job that cannot fit.
struct Cost {
  double tasks = 0;
  double seconds = 0;  // on one core
  double memory_bytes = 0;
  double disk_bytes = 0;

  /// Adds work that comes after this.
  Cost& operator+=(const Cost& next) {
    *this = {tasks + next.tasks, seconds + next.seconds, std::max(memory_bytes, next.memory_bytes),
             disk_bytes + next.disk_bytes};
    return *this;
  }
};

bool fits_in_memory(double bytes);
/// Refuses work that needs more memory than this machine gives. `advice` says what to change.
void check_memory(double bytes, const std::string& advice);

/// Something more that --dry-run tells: a number for its JSON, and a line for its table.
struct DryRunLine {
  std::string key;
  double value;
  std::string line;
};

class Job {
 public:
  virtual ~Job() = default;

  /// The name of its schema in data-schemas/.
  [[nodiscard]] virtual std::string format() const = 0;
  /// The resolved input, as a run file. Two jobs are the same if this is.
  [[nodiscard]] virtual std::string input() const = 0;
  /// The same as version 0.2 resolved it, with a default that has changed since.
  [[nodiscard]] virtual std::string former_input() const { return input(); }
  /// What the user is told of how the input was read, before the work starts; or nothing.
  [[nodiscard]] virtual std::string notes() const { return ""; }
  [[nodiscard]] virtual int digits() const = 0;
  [[nodiscard]] virtual Cost cost() const = 0;
  [[nodiscard]] virtual std::vector<DryRunLine> remarks() const { return {}; }
  /// An emri_flux job that must run first.
  [[nodiscard]] virtual std::optional<Request> prerequisite() const { return std::nullopt; }
  virtual void run(Scheduler& scheduler, ResultWriter& file) = 0;
};

std::unique_ptr<Job> make_flux_job(const Request& request);
std::unique_ptr<Job> make_waveform_job(const Request& request);
std::unique_ptr<Job> make_fisher_job(const Request& request);

}  // namespace emri
