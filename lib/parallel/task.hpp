// A task is a pure function of its words. That is why any rank may run it, why results are the same
// on any number of ranks, and why a checkpoint can file its result under a digest of those words.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "parallel/packing.hpp"
#include "support/errors.hpp"

namespace emri {

/// Large input that many tasks share. A worker gets it once.
struct Context {
  Words words;
  Digest digest;
  /// What a handler has made of the words, for its next task. Only one worker's thread touches it.
  mutable std::weak_ptr<const void> unpacked = {};
};

inline std::shared_ptr<const Context> make_context(Words words) {
  const Digest digest = digest_of(words);
  return std::make_shared<const Context>(Context{std::move(words), digest});
}

struct Task {
  int kind = 0;
  Words input;
  std::shared_ptr<const Context> context;  // or null
  double seconds = 0;                      // expected; only the order and batching depend on it
  double bytes = 0;                        // of memory, where that is large
  std::string label;                       // names the task in an error
  double urgency = 0;                      // The more urgent go first, whatever their length.
};

/// A value, or why there is none.
template <class T>
struct Outcome {
  Status status = Status::ok;
  std::string message;
  T value{};

  [[nodiscard]] bool ok() const { return status == Status::ok; }
  friend EMRI_STORED(Outcome, x.status, x.message, x.value);
};

/// The value of work(), unless that is bad input or inaccurate.
template <class Work>
auto outcome_of(Work work) -> Outcome<decltype(work())> {
  try {
    return {Status::ok, "", work()};
  } catch (const BadInput& error) {
    return {Status::bad_input, error.what()};
  } catch (const Inaccurate& error) {
    return {Status::inaccurate, error.what()};
  }
}

using Handler = std::function<Words(int kind, const Context& context, const Words& input)>;

struct Assignment {
  std::size_t index;
  Task task;
};

struct Reply {
  int worker = 0;
  std::vector<std::size_t> indices;
  std::vector<Outcome<Words>> outcomes;
  double busy_seconds = 0;
  double peak_bytes = 0;
  bool signalled = false;  // The worker was told to stop.

  friend EMRI_STORED(Reply, x.worker, x.indices, x.outcomes, x.busy_seconds, x.peak_bytes,
                     x.signalled);
};

/// Runs a batch. An exception becomes the outcome of its task.
Reply work_on(const std::vector<Assignment>& batch, const Handler& handler);

/// How the master reaches its workers. Each answers its batches in order, with one reply each.
class Transport {
 public:
  virtual ~Transport() = default;
  /// For each worker, the number of the node whose memory it shares.
  [[nodiscard]] virtual std::vector<int> nodes() const = 0;
  virtual void send(int worker, std::vector<Assignment> batch) = 0;
  /// The next reply, or nothing after a short wait.
  virtual std::optional<Reply> poll() = 0;
  /// Seconds since the job began.
  [[nodiscard]] virtual double elapsed() const = 0;
};

}  // namespace emri
