// Workers that exist only in simulated time, for driving the real scheduler at any scale.
#pragma once

#include <map>

#include "parallel/task.hpp"
#include "support/machine.hpp"

namespace emri {

class SimulatedCluster : public Transport {
 public:
  struct Costs {
    std::function<double(const Task&)> task_seconds;
    double master_seconds = 0;      // for each message that the master sends or receives
    double latency_seconds = 0;     // of each message
    bool counts_real_time = false;  // The time that the scheduler's own code takes is added.
  };

  SimulatedCluster(int workers, Costs costs, Handler handler)
      : costs_(std::move(costs)),
        handler_(std::move(handler)),
        free_at_(workers),
        left_(seconds_now()) {}

  [[nodiscard]] std::vector<int> nodes() const override {
    return std::vector<int>(free_at_.size());
  }
  [[nodiscard]] double elapsed() const override { return now_; }
  [[nodiscard]] double work_seconds() const { return work_; }

  void send(int worker, std::vector<Assignment> batch) override {
    enter();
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
    left_ = seconds_now();
  }

  std::optional<Reply> poll() override {
    enter();
    auto next = replies_.extract(replies_.begin());
    now_ = std::max(now_, next.key()) + costs_.master_seconds;
    left_ = seconds_now();
    return std::move(next.mapped());
  }

 private:
  void enter() {
    if (costs_.counts_real_time) now_ += seconds_now() - left_;
  }

  Costs costs_;
  Handler handler_;
  std::vector<double> free_at_;
  std::multimap<double, Reply> replies_;
  double now_ = 0;
  double work_ = 0;
  double left_;
};

}  // namespace emri
