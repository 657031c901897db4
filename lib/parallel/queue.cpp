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

Queue::Queue(std::vector<Item> items, std::vector<int> nodes, double node_bytes)
    : nodes_(std::move(nodes)),
      node_bytes_(node_bytes),
      used_bytes_(nodes_.size()),
      held_bytes_(nodes_.size()) {
  std::stable_sort(items.begin(), items.end(),
                   [](const Item& x, const Item& y) { return x.seconds > y.seconds; });
  waiting_.assign(items.begin(), items.end());
  for (const Item& item : items) waiting_seconds_ += item.seconds;
}

std::vector<std::size_t> Queue::next_batch(int worker) {
  std::deque<double>& held = held_bytes_[worker];
  if (waiting_.empty() || held.size() >= 2) return {};
  const double share = waiting_seconds_ / (share_divisor * static_cast<double>(nodes_.size()));
  const Item first = waiting_.front();
  // A second batch in hand saves a round trip, unless another worker may need it more.
  if (!held.empty() && (first.seconds > 2 * share || first.bytes > 0)) return {};
  double& used = used_bytes_[nodes_[worker]];
  if (used > 0 && used + first.bytes > node_bytes_) return {};

  const double target = std::clamp(share, shortest_batch_seconds, longest_batch_seconds);
  std::vector<std::size_t> batch;
  double seconds = 0;
  do {
    batch.push_back(waiting_.front().index);
    seconds += waiting_.front().seconds;
    waiting_.pop_front();
  } while (!waiting_.empty() && seconds + waiting_.front().seconds <= target &&
           waiting_.front().bytes <= first.bytes);
  waiting_seconds_ -= seconds;
  used += first.bytes;
  held.push_back(first.bytes);
  ++running_;
  return batch;
}

bool Queue::finish_batch(int worker) {
  const double bytes = held_bytes_[worker].front();
  held_bytes_[worker].pop_front();
  used_bytes_[nodes_[worker]] -= bytes;
  --running_;
  return bytes > 0;
}

}  // namespace emri
