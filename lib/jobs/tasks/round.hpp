// Typed tasks on top of the scheduler's words.
//
// A task is a struct with a `static constexpr int id`, a stored form, and a `run` method, which
// takes the shared Model if it needs one. jobs/tasks/registry.cpp lists them all.
#pragma once

#include "jobs/tasks/stored_forms.hpp"
#include "parallel/scheduler.hpp"

namespace emri {

/// These numbers are part of the keys in checkpoints: give a task a new one if its words change.
enum class TaskId {
  flux,
  partial_products = 6,
  spectrum_rows = 40,
  mode,
  plan,
  stencil,
  products,
  samples,
  spectrum,
  forecast,
  quadrature,
  waveform,
  observe,
  fit,
  exact_products = 53,
  own_quadrature,
  table
};

template <class R>
constexpr int task_id(TaskId id) {
  return 2 * static_cast<int>(id) + (std::is_same_v<R, double> ? 0 : 1);
}

/// Runs any task of any job.
Words handle_task(int kind, const Context& context, const Words& input);

/// Tasks of one type that do not depend on each other.
template <class Work>
class Round {
 public:
  using Result = typename Work::Result;

  void add(const Work& work, double seconds, std::string label,
           std::shared_ptr<const Context> context = nullptr, double bytes = 0) {
    seconds_ += seconds;
    // Tasks that share a large context go together, so that no rank gets it over and over.
    const bool is_large = context && context->words.size() > large_context_words;
    const double urgency =
        is_large ? large_.try_emplace(context->digest, static_cast<double>(large_.size() + 1))
                       .first->second
                 : 0;
    tasks_.push_back(
        {Work::id, pack(work), std::move(context), seconds, bytes, std::move(label), urgency});
  }

  /// Results in the order added, with the failures of single tasks among them.
  std::vector<Outcome<Result>> try_run(Scheduler& scheduler, const std::string& phase,
                                       OnFailure on_failure = OnFailure::keep_going) {
    scheduler.begin(phase, seconds_);
    std::vector<Outcome<Result>> results;
    for (Outcome<Words>& outcome : scheduler.run(std::move(tasks_), on_failure)) {
      const Words words = std::move(outcome.value);
      results.push_back({outcome.status, std::move(outcome.message),
                         outcome.ok() ? unpack<Result>(words) : Result{}});
    }
    return results;
  }

  /// Results in the order added. A failure ends the job.
  std::vector<Result> run(Scheduler& scheduler, const std::string& phase) {
    std::vector<Result> results;
    for (Outcome<Result>& outcome : try_run(scheduler, phase, OnFailure::end_job))
      results.push_back(std::move(outcome.value));
    return results;
  }

 private:
  static constexpr std::size_t large_context_words = 1 << 20;

  std::vector<Task> tasks_;
  std::map<Digest, double> large_;
  double seconds_ = 0;
};

}  // namespace emri
