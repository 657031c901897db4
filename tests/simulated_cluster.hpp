// Workers that exist only in simulated time, for driving the real scheduler at any scale.
#pragma once

#include <sys/resource.h>

#include <ctime>
#include <map>
#include <utility>

#include "parallel/task.hpp"
#include "support/machine.hpp"

namespace emri {

/// The time that this process computes or waits for a disk, but not that which it waits for a core.
class OwnTime {
 public:
  /// Since the last call.
  double lap() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    const double now = seconds_now();
    const double clock = now - std::exchange(clock_, now);
    const std::clock_t ticks = std::clock();
    const auto computed = static_cast<double>(ticks - std::exchange(ticks_, ticks));
    return std::exchange(waits_, usage.ru_nvcsw) == usage.ru_nvcsw ? computed / CLOCKS_PER_SEC
                                                                   : clock;
  }

 private:
  double clock_ = 0;
  std::clock_t ticks_ = 0;
  long waits_ = 0;
};

class SimulatedCluster : public Transport {
 public:
  struct Costs {
    std::function<double(const Task&)> task_seconds;
    double master_seconds = 0;      // for each message that the master sends or receives
    double latency_seconds = 0;     // of each message
    bool counts_real_time = false;  // The time that the scheduler's own code takes is added.
  };

  SimulatedCluster(int workers, Costs costs, Handler handler)
      : costs_(std::move(costs)), handler_(std::move(handler)), free_at_(workers) {
    own_.lap();
  }

  [[nodiscard]] std::vector<int> nodes() const override {
    return std::vector<int>(free_at_.size());
  }
  [[nodiscard]] double elapsed() const override { return now_; }
  [[nodiscard]] double work_seconds() const { return work_; }
  /// The time in which the master was not waiting for a reply.
  [[nodiscard]] double master_seconds() const { return now_ - waited_; }

  void count_real_time() {
    if (costs_.counts_real_time) now_ += own_.lap();
  }

  void send(int worker, std::vector<Assignment> batch) override {
    count_real_time();
    now_ += costs_.master_seconds;
    Reply reply = work_on(batch, handler_);
    reply.worker = worker;
    reply.busy_seconds = 0;
    for (const Assignment& assignment : batch)
      reply.busy_seconds += costs_.task_seconds(assignment.task);
    work_ += reply.busy_seconds;
    free_at_[worker] =
        std::max(free_at_[worker], now_ + costs_.latency_seconds) + reply.busy_seconds;
    replies_.emplace(free_at_[worker] + costs_.latency_seconds, std::move(reply));
    own_.lap();
  }

  std::optional<Reply> poll() override {
    count_real_time();
    auto next = replies_.extract(replies_.begin());
    waited_ += std::max(0.0, next.key() - now_);
    now_ = std::max(now_, next.key()) + costs_.master_seconds;
    own_.lap();
    return std::move(next.mapped());
  }

 private:
  Costs costs_;
  Handler handler_;
  std::vector<double> free_at_;
  std::multimap<double, Reply> replies_;
  double now_ = 0;
  double work_ = 0;
  double waited_ = 0;
  OwnTime own_;
};

}  // namespace emri
