// Which tasks a worker gets next. Of the most urgent, the longest go first, so that the last task
// is a short one.
// Short tasks go in batches, which spare the master, and the batches shrink towards the end.
#pragma once

#include <deque>
#include <queue>
#include <tuple>
#include <vector>

namespace emri {

class Queue {
 public:
  struct Item {
    std::size_t index;
    double seconds;
    double bytes;
    double urgency = 0;

    /// Whether it goes after the other.
    bool operator<(const Item& other) const {
      return std::tie(urgency, seconds, other.index) <
             std::tie(other.urgency, other.seconds, index);
    }
  };

  /// `nodes` gives each worker's node, and the tasks running on one node share `node_bytes`.
  Queue(std::vector<int> nodes, double node_bytes);

  void add(const Item& item);

  /// The indices of the worker's next batch. Empty if it should have no more for now.
  std::vector<std::size_t> next_batch(int worker);
  /// The worker has answered its oldest batch.
  void finish_batch(int worker);

  [[nodiscard]] int running() const { return running_; }
  [[nodiscard]] bool has_waiting() const { return !waiting_.empty(); }
  [[nodiscard]] bool is_idle(int worker) const { return held_[worker].empty(); }

 private:
  struct Batch {
    double seconds;
    double bytes;
  };

  std::priority_queue<Item> waiting_;
  double waiting_seconds_ = 0;
  std::vector<int> nodes_;
  double node_bytes_;
  std::vector<double> used_bytes_;       // on each node
  std::vector<std::deque<Batch>> held_;  // by each worker
  int running_ = 0;
};

}  // namespace emri
