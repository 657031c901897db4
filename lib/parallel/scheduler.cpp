#include "parallel/scheduler.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "parallel/queue.hpp"
#include "support/machine.hpp"

namespace emri {
namespace {

// After SIGTERM, mpirun leaves the ranks one second in all.
constexpr double grace_seconds = 0.3;
// A larger save would keep rank 0 for longer than the work that the other ranks have in hand.
constexpr double most_unsaved_bytes = 2 << 20;

Digest key_of(const Task& task) {
  Digest seed = task.context ? task.context->digest : Digest{};
  seed[0] += task.kind;
  return digest_of(task.input, seed);
}

/// Tasks that are all known at the start.
class TaskList : public Flow {
 public:
  TaskList(std::vector<Task> tasks, Progress& progress) : outcomes_(tasks.size()) {
    std::map<Digest, std::size_t> first_with;
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      originals_.push_back(first_with.emplace(key_of(tasks[i]), i).first->second);
      if (originals_[i] != i) {
        progress.add_skipped(tasks[i].seconds);
        continue;
      }
      places_.push_back(i);
      distinct_.push_back(std::move(tasks[i]));
    }
  }

  std::vector<Task> ready() override { return std::exchange(distinct_, {}); }
  void receive(std::size_t number, Outcome<Words> outcome) override {
    outcomes_[places_[number]] = std::move(outcome);
  }

  std::vector<Outcome<Words>> take_outcomes() {
    for (std::size_t i = 0; i < originals_.size(); ++i) {
      if (originals_[i] != i) outcomes_[i] = outcomes_[originals_[i]];
    }
    return std::move(outcomes_);
  }

 private:
  std::vector<Task> distinct_;
  std::vector<std::size_t> places_;     // of those among all tasks
  std::vector<std::size_t> originals_;  // for each task, the first that equals it
  std::vector<Outcome<Words>> outcomes_;
};

}  // namespace

/// One call of run.
class Scheduler::Stage {
 public:
  Stage(Scheduler& master, Flow& flow, OnFailure on_failure)
      : master_(master),
        flow_(flow),
        on_failure_(on_failure),
        queue_(master.nodes_, master.limits_.node_bytes) {
    for (int worker = 0; worker < master.workers(); ++worker) idle_.push_back(worker);
  }

  void run() {
    try {
      take_ready();
      master_.attend();
      feed_idle();
      for (int worker = 0; worker < master_.workers(); ++worker) feed(worker);
      while (queue_.running() > 0) {
        if (std::optional<Reply> reply = master_.transport_.poll()) answer(*reply);
        master_.attend();
      }
    } catch (const std::exception&) {
      wind_down();
      throw;
    }
  }

 private:
  struct Open {
    Task task;
    Digest key;
  };

  /// Queues the flow's new tasks, but for those that the checkpoint answers.
  void take_ready() {
    for (std::vector<Task> tasks = flow_.ready(); !tasks.empty(); tasks = flow_.ready()) {
      std::vector<Digest> keys;
      std::vector<bool> known(tasks.size());
      if (master_.checkpoint_ != nullptr) {
        std::ranges::transform(tasks, std::back_inserter(keys), key_of);
        master_.checkpoint_->fetch(keys, [&](std::size_t i, Words result) {
          known[i] = true;
          ++master_.resumed_;
          master_.progress_.add_skipped(tasks[i].seconds);
          flow_.receive(numbered_ + i, {Status::ok, "", std::move(result)});
        });
      }
      keys.resize(tasks.size());
      for (std::size_t i = 0; i < tasks.size(); ++i, ++numbered_) {
        if (known[i]) continue;
        queue_.add({numbered_, tasks[i].seconds, std::ceil(tasks[i].bytes), tasks[i].urgency});
        open_.emplace(numbered_, Open{std::move(tasks[i]), keys[i]});
      }
    }
  }

  bool feed(int worker) {
    std::vector<Assignment> batch;
    for (const std::size_t i : queue_.next_batch(worker)) {
      Task& task = open_.at(i).task;
      batch.push_back({i, {task.kind, std::move(task.input), task.context}});
    }
    if (batch.empty()) return false;
    master_.transport_.send(worker, std::move(batch));
    return true;
  }

  /// A worker stays idle if its node lacks the memory.
  void feed_idle() {
    for (std::size_t turns = idle_.size(); turns > 0 && queue_.has_waiting(); --turns) {
      const int worker = idle_.front();
      idle_.pop_front();
      if (queue_.is_idle(worker) && !feed(worker)) idle_.push_back(worker);
    }
  }

  /// The worker gets more before its results are looked at, and again if they have brought more.
  void answer(Reply& reply) {
    queue_.finish_batch(reply.worker);
    feed(reply.worker);
    if (queue_.is_idle(reply.worker)) idle_.push_back(reply.worker);
    gather(reply);
    if (failure_) raise(failure_->status, failure_->message);
    for (std::size_t k = 0; k < reply.indices.size(); ++k)
      flow_.receive(reply.indices[k], std::move(reply.outcomes[k]));
    take_ready();
    feed_idle();
    feed(reply.worker);
  }

  void gather(const Reply& reply) {
    master_.busy_seconds_ += reply.busy_seconds;
    master_.peak_bytes_ = std::max(master_.peak_bytes_, reply.peak_bytes);
    master_.signalled_ = master_.signalled_ || reply.signalled;
    for (std::size_t k = 0; k < reply.indices.size(); ++k) {
      const auto entry = open_.extract(reply.indices[k]);
      const auto& [task, key] = entry.mapped();
      const Outcome<Words>& outcome = reply.outcomes[k];
      master_.progress_.add_done(task.seconds);
      ++master_.computed_;
      if (outcome.ok()) {
        if (master_.checkpoint_ != nullptr) master_.checkpoint_->add(key, outcome.value);
      } else if (!failure_ &&
                 (on_failure_ == OnFailure::end_job || outcome.status == Status::failed)) {
        const bool of_input = outcome.status == Status::bad_input;
        failure_ = {
            outcome.status, of_input ? outcome.message : task.label + ": " + outcome.message, {}};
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
  Flow& flow_;
  OnFailure on_failure_;
  Queue queue_;
  std::unordered_map<std::size_t, Open> open_;  // waiting or running, by number
  std::size_t numbered_ = 0;
  std::deque<int> idle_;
  std::optional<Outcome<Words>> failure_;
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
  TaskList list(std::move(tasks), progress_);
  run(list, on_failure);
  return list.take_outcomes();
}

void Scheduler::run(Flow& flow, OnFailure on_failure) { Stage(*this, flow, on_failure).run(); }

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
      "took {:.2f}%; peak memory {} on rank 0, {} on any rank.",
      computed_, resumed_, seconds_in_words(elapsed), workers(), workers() == 1 ? "" : "s",
      100 * busy_seconds_ / (elapsed * workers()), 100 * saving_seconds_ / elapsed,
      bytes_in_words(peak_memory_bytes()),
      bytes_in_words(std::max(peak_bytes_, peak_memory_bytes())));
}

}  // namespace emri
