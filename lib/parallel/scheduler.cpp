#include "parallel/scheduler.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "parallel/queue.hpp"
#include "support/machine.hpp"

namespace emri {
namespace {

// After SIGTERM, mpirun leaves the ranks one second in all.
constexpr double grace_seconds = 0.3;
constexpr double most_unsaved_bytes = 64 << 20;

Digest key_of(const Task& task) {
  Digest seed = task.context ? task.context->digest : Digest{};
  seed[0] += task.kind;
  return digest_of(task.input, seed);
}

}  // namespace

/// One call of run.
class Scheduler::Stage {
 public:
  Stage(Scheduler& master, std::vector<Task> tasks, OnFailure on_failure)
      : master_(master),
        tasks_(std::move(tasks)),
        on_failure_(on_failure),
        outcomes_(tasks_.size()),
        queue_(unfinished(), master.nodes_, master.limits_.node_bytes) {}

  std::vector<Outcome<Words>> run() {
    try {
      master_.attend();
      feed_all();
      while (queue_.running() > 0) {
        if (std::optional<Reply> reply = master_.transport_.poll()) {
          const bool freed_memory = queue_.finish_batch(reply->worker);
          freed_memory ? feed_all() : feed(reply->worker);
          gather(*reply);
        }
        if (failure_) raise(failure_->status, failure_->message);
        master_.attend();
      }
    } catch (const std::exception&) {
      wind_down();
      throw;
    }
    for (std::size_t i = 0; i < tasks_.size(); ++i) {
      if (originals_[i] != i) outcomes_[i] = outcomes_[originals_[i]];
    }
    return std::move(outcomes_);
  }

 private:
  /// Fills in what the checkpoint has, and lists the distinct tasks that remain.
  std::vector<Queue::Item> unfinished() {
    std::map<Digest, std::size_t> first_with;
    for (std::size_t i = 0; i < tasks_.size(); ++i) {
      keys_.push_back(key_of(tasks_[i]));
      originals_.push_back(first_with.emplace(keys_[i], i).first->second);
    }
    std::vector<bool> known(tasks_.size());
    if (master_.checkpoint_ != nullptr) {
      master_.checkpoint_->fetch(keys_, [&](std::size_t i, Words result) {
        outcomes_[originals_[i]].value = std::move(result);
        known[originals_[i]] = true;
        ++master_.resumed_;
      });
    }
    std::vector<Queue::Item> items;
    for (std::size_t i = 0; i < tasks_.size(); ++i) {
      if (known[i] || originals_[i] != i) {
        master_.progress_.add_skipped(tasks_[i].seconds);
      } else {
        items.push_back({i, tasks_[i].seconds, std::ceil(tasks_[i].bytes)});
      }
    }
    return items;
  }

  void feed(int worker) {
    std::vector<Assignment> batch;
    for (const std::size_t i : queue_.next_batch(worker)) {
      batch.push_back({i, {tasks_[i].kind, std::move(tasks_[i].input), tasks_[i].context}});
    }
    if (!batch.empty()) master_.transport_.send(worker, std::move(batch));
  }

  void feed_all() {
    for (int turn = 0; turn < 2 * master_.workers(); ++turn) feed(turn % master_.workers());
  }

  void gather(Reply& reply) {
    master_.busy_seconds_ += reply.busy_seconds;
    master_.peak_bytes_ = std::max(master_.peak_bytes_, reply.peak_bytes);
    master_.signalled_ = master_.signalled_ || reply.signalled;
    for (std::size_t k = 0; k < reply.indices.size(); ++k) {
      const std::size_t i = reply.indices[k];
      const Outcome<Words>& outcome = outcomes_[i] = std::move(reply.outcomes[k]);
      master_.progress_.add_done(tasks_[i].seconds);
      ++master_.computed_;
      if (outcome.ok()) {
        if (master_.checkpoint_ != nullptr) master_.checkpoint_->add(keys_[i], outcome.value);
      } else if (!failure_ &&
                 (on_failure_ == OnFailure::end_job || outcome.status == Status::failed)) {
        const bool of_input = outcome.status == Status::bad_input;
        failure_ = {outcome.status,
                    of_input ? outcome.message : tasks_[i].label + ": " + outcome.message,
                    {}};
      }
    }
  }

  /// Saves at once, since the process may not last, and again with what arrives in a moment.
  void wind_down() {
    master_.save();
    Transport& transport = master_.transport_;
    const double deadline =
        transport.elapsed() + std::min(grace_seconds, master_.limits_.wall_seconds / 10);
    while (queue_.running() > 0 && transport.elapsed() < deadline) {
      if (std::optional<Reply> reply = transport.poll()) {
        queue_.finish_batch(reply->worker);
        gather(*reply);
      }
    }
    master_.save();
  }

  Scheduler& master_;
  std::vector<Task> tasks_;
  OnFailure on_failure_;
  std::vector<Outcome<Words>> outcomes_;
  std::vector<Digest> keys_;
  std::vector<std::size_t> originals_;  // for each task, the first that equals it
  std::optional<Outcome<Words>> failure_;
  Queue queue_;
};

Scheduler::Scheduler(Transport& transport, Checkpoint* checkpoint, Progress& progress,
                     Limits limits)
    : transport_(transport),
      checkpoint_(checkpoint),
      progress_(progress),
      limits_(std::move(limits)),
      nodes_(transport.nodes()) {}

void Scheduler::begin(const std::string& label, double seconds) {
  progress_.begin(label, seconds, transport_.elapsed());
}

void Scheduler::set_overall(const std::string& label, std::size_t done, std::size_t total) {
  progress_.set_overall(label, static_cast<double>(done) / static_cast<double>(total),
                        transport_.elapsed());
}

std::vector<Outcome<Words>> Scheduler::run(std::vector<Task> tasks, OnFailure on_failure) {
  return Stage(*this, std::move(tasks), on_failure).run();
}

void Scheduler::attend() {
  const double now = transport_.elapsed();
  progress_.show(now);
  const bool stopping = must_stop();
  if (stopping || now >= last_save_ + limits_.checkpoint_seconds ||
      (checkpoint_ != nullptr && checkpoint_->unsaved_bytes() > most_unsaved_bytes)) {
    save();
  }
  if (stopping) throw Stopped(stop_message());
}

void Scheduler::save() {
  if (checkpoint_ == nullptr) return;
  const double start = transport_.elapsed();
  checkpoint_->save();
  last_save_ = transport_.elapsed();
  saving_seconds_ += last_save_ - start;
}

bool Scheduler::must_stop() const {
  // What is kept in hand, for the last save and for MPI to wind up.
  const double wall = limits_.wall_seconds;
  const double reserve = std::min({wall / 4, 1.5 + wall / 50, 60.0});
  return signalled_ || limits_.interrupted() || transport_.elapsed() >= wall - reserve;
}

std::string Scheduler::stop_message() const {
  if (checkpoint_ == nullptr) return "Stopped early. Without --output nothing was saved.";
  return std::string(
             "Stopped early, with the finished work saved. Run the same command to resume.") +
         (computed_ == 0 ? " No task finished in this run: it may need more time." : "");
}

std::string Scheduler::usage() const {
  const double elapsed = transport_.elapsed();
  return fmt::format(
      "{} tasks ({} more from the checkpoint) in {}; {} working rank{} {:.0f}% busy; checkpoints "
      "took {:.2f}%; "
      "peak memory {} on rank 0, {} on any rank.",
      computed_, resumed_, seconds_in_words(elapsed), workers(), workers() == 1 ? "" : "s",
      100 * busy_seconds_ / (elapsed * workers()), 100 * saving_seconds_ / elapsed,
      bytes_in_words(peak_memory_bytes()),
      bytes_in_words(std::max(peak_bytes_, peak_memory_bytes())));
}

}  // namespace emri
