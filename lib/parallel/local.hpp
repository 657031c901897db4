// One worker on a thread of this process. The master's own thread stays free to hand out work,
// write checkpoints and notice signals.
#pragma once

#include <chrono>

#include "parallel/task.hpp"

namespace emri {

class LocalTransport : public Transport {
 public:
  explicit LocalTransport(Handler handler);
  LocalTransport(const LocalTransport&) = delete;
  LocalTransport& operator=(const LocalTransport&) = delete;
  /// Does not wait: a thread in the middle of a batch finishes it alone and drops the result.
  ~LocalTransport() override;

  [[nodiscard]] std::vector<int> nodes() const override { return {0}; }
  void send(int worker, std::vector<Assignment> batch) override;
  std::optional<Reply> poll() override { return wait(std::chrono::milliseconds(20)); }
  [[nodiscard]] double elapsed() const override;

  std::optional<Reply> wait(std::chrono::microseconds longest);

 private:
  struct Mailbox;
  std::shared_ptr<Mailbox> mailbox_;
  double start_;
};

}  // namespace emri
