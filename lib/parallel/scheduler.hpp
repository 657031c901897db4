// The master of every job: hands out tasks, gathers and checkpoints their results, and decides
// alone when to stop.
#pragma once

#include <cmath>

#include "parallel/checkpoint.hpp"
#include "parallel/progress.hpp"
#include "parallel/task.hpp"

namespace emri {

struct Limits {
  double wall_seconds = HUGE_VAL;
  double checkpoint_seconds = 60;
  double node_bytes = HUGE_VAL;
  std::function<bool()> interrupted = [] { return false; };
};

/// What to do when a task ends in BadInput or Inaccurate. Any other error ends the job.
enum class OnFailure { end_job, keep_going };

/// Work whose later tasks follow from the results of earlier ones. No rank waits for a whole round
/// to end, and the master holds only the tasks that are under way.
class Flow {
 public:
  virtual ~Flow() = default;
  /// The tasks that have become possible. All tasks of a flow are numbered in turn, from zero.
  virtual std::vector<Task> ready() = 0;
  /// Outcomes come in any order, and what the flow makes of them must not depend on it.
  virtual void receive(std::size_t number, Outcome<Words> outcome) = 0;
};

class Scheduler {
 public:
  /// `checkpoint` may be null.
  Scheduler(Transport& transport, Checkpoint* checkpoint, Progress& progress, Limits limits);

  /// Announces the next calls of run, whose tasks are expected to take `seconds` in all.
  void begin(const std::string& label, double seconds);

  /// From now on, shows how many of `total` things are done in place of each call's progress.
  void set_overall(const std::string& label, std::size_t done, std::size_t total);

  /// The outcomes, in the order of the tasks. Equal tasks run once. Throws Stopped if told to
  /// stop; before any exception, the finished work is saved.
  std::vector<Outcome<Words>> run(std::vector<Task> tasks, OnFailure on_failure);
  /// Likewise, until the flow has no more tasks.
  void run(Flow& flow, OnFailure on_failure);

  /// For long work on the master itself: saves if it is time, and throws Stopped if told to stop.
  void attend();
  void save();

  [[nodiscard]] int workers() const { return static_cast<int>(nodes_.size()); }
  [[nodiscard]] Progress& progress() const { return progress_; }
  /// A line on how well the ranks were used.
  [[nodiscard]] std::string usage() const;

 private:
  class Stage;

  [[nodiscard]] bool must_stop() const;
  [[nodiscard]] std::string stop_message() const;

  Transport& transport_;
  Checkpoint* checkpoint_;
  Progress& progress_;
  Limits limits_;
  std::vector<int> nodes_;
  double last_save_ = 0;
  double saving_seconds_ = 0;
  double busy_seconds_ = 0;
  double peak_bytes_ = 0;
  std::size_t computed_ = 0;
  std::size_t resumed_ = 0;
  bool signalled_ = false;
};

}  // namespace emri
