#include "parallel/queue.hpp"

#include <algorithm>

namespace emri {
namespace {

// A batch is short enough to end promptly on a signal, and long enough to hide a message's cost.
constexpr double longest_batch_seconds = 0.05;
constexpr double shortest_batch_seconds = 0.001;
// It holds at most this part of a worker's fair share of what is left.
constexpr double share_divisor = 4;

}  // namespace

Queue::Queue(std::vector<int> nodes, double node_bytes)
    : nodes_(std::move(nodes)),
      node_bytes_(node_bytes),
      used_bytes_(nodes_.size()),
      held_(nodes_.size()) {}

void Queue::add(const Item& item) {
  waiting_.push(item);
  waiting_seconds_ += item.seconds;
}

std::vector<std::size_t> Queue::next_batch(int worker) {
  std::deque<Batch>& held = held_[worker];
  if (waiting_.empty() || held.size() >= 2) return {};
  const double share = waiting_seconds_ / (share_divisor * static_cast<double>(nodes_.size()));
  const Item first = waiting_.top();
  // A second batch in hand saves a round trip, unless another worker may need it more, or it would
  // wait long behind the first.
  if (!held.empty() && (first.seconds > 2 * share || first.bytes > 0 ||
                        (first.urgency != 0 && held[0].seconds > 2 * longest_batch_seconds))) {
    return {};
  }
  double& used = used_bytes_[nodes_[worker]];
  if (used > 0 && used + first.bytes > node_bytes_) return {};

  const double target = std::clamp(share, shortest_batch_seconds, longest_batch_seconds);
  std::vector<std::size_t> batch;
  double seconds = 0;
  do {
    batch.push_back(waiting_.top().index);
    seconds += waiting_.top().seconds;
    waiting_.pop();
  } while (!waiting_.empty() && seconds + waiting_.top().seconds <= target &&
           waiting_.top().bytes <= first.bytes);
  waiting_seconds_ -= seconds;
  used += first.bytes;
  held.push_back({seconds, first.bytes});
  ++running_;
  return batch;
}

void Queue::finish_batch(int worker) {
  const double bytes = held_[worker].front().bytes;
  held_[worker].pop_front();
  used_bytes_[nodes_[worker]] -= bytes;
  --running_;
}

}  // namespace emri
