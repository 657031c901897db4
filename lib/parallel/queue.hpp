// Which tasks a worker gets next. The longest go first, so that the last task is a short one.
// Short tasks go in batches, which spare the master, and the batches shrink towards the end.
#pragma once

#include <deque>
#include <vector>

namespace emri {

class Queue {
 public:
  struct Item {
    std::size_t index;
    double seconds;
    double bytes;
  };

  /// `nodes` gives each worker's node, and the tasks running on one node share `node_bytes`.
  Queue(std::vector<Item> items, std::vector<int> nodes, double node_bytes);

  /// The indices of the worker's next batch. Empty if it should have no more for now.
  std::vector<std::size_t> next_batch(int worker);
  /// The worker has answered its oldest batch. True if that has freed memory that others wait for.
  bool finish_batch(int worker);

  [[nodiscard]] int running() const { return running_; }

 private:
  std::deque<Item> waiting_;
  double waiting_seconds_ = 0;
  std::vector<int> nodes_;
  double node_bytes_;
  std::vector<double> used_bytes_;              // on each node
  std::vector<std::deque<double>> held_bytes_;  // by each batch of each worker
  int running_ = 0;
};

}  // namespace emri
