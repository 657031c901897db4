#include "parallel/mpi.hpp"

#include <algorithm>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <cmath>
#include <cstdio>
#include <list>
#include <thread>
#include <utility>

#include "parallel/launcher.hpp"
#include "parallel/local.hpp"
#include "parallel/packing.hpp"
#include "parallel/signals.hpp"
#include "support/machine.hpp"

namespace emri {
namespace {

namespace mpi = boost::mpi;
using std::chrono::microseconds;

enum Tag : int { node_tag, work_tag, reply_tag, context_tag };

/// Up to this many ranks, rank 0 computes too. Beyond it, prompt answers are worth more.
constexpr int small_machine_ranks = 16;

struct Order {
  std::size_t index = 0;
  int kind = 0;
  Words input;
  int slot = 0;              // of its context
  bool new_context = false;  // It follows in a message of its own.

  friend EMRI_STORED(Order, x.index, x.kind, x.input, x.slot, x.new_context);
};

/// A worker keeps two contexts: the largest so far, which is usually the flux table, and the latest
/// other one.
template <class T>
using Slots = std::array<T, 2>;

/// Messages are plain arrays, probed before they are received from their known source.
Words receive(const mpi::communicator& world, const mpi::status& probed) {
  Words words(*probed.count<double>());
  world.recv(probed.source(), probed.tag(), words.data(), static_cast<int>(words.size()));
  return words;
}

int length_of(const Words& words) {
  if (words.size() > INT_MAX) throw std::runtime_error("A message is too long for MPI.");
  return static_cast<int>(words.size());
}

/// A probe may only make progress, and leave the message that this brings in to the next one.
boost::optional<mpi::status> probe(const mpi::communicator& world, int source, int tag) {
  const auto status = world.iprobe(source, tag);
  return status ? status : world.iprobe(source, tag);
}

Digest node_name() { return digest_of(mpi::environment::processor_name()); }

void serve(const mpi::communicator& world, const Handler& handler) {
  world.send(0, node_tag, node_name().data(), 2);
  Slots<std::shared_ptr<const Context>> contexts;
  for (microseconds pause(0);;) {
    // Sleep rather than spin, so that idle ranks leave their cores to the busy ones.
    const auto status = probe(world, 0, work_tag);
    if (!status) {
      pause = std::min(pause + microseconds(20), microseconds(3000));
      std::this_thread::sleep_for(pause);
      continue;
    }
    pause = {};
    std::vector<Assignment> batch;
    for (Order& order : unpack<std::vector<Order>>(receive(world, *status))) {
      std::shared_ptr<const Context>& context = contexts.at(order.slot);
      if (order.new_context) {
        context.reset();
        context = std::make_shared<const Context>(
            Context{receive(world, world.probe(0, context_tag)), {}});
      }
      batch.push_back({order.index, {order.kind, std::move(order.input), context}});
    }
    if (batch.empty()) return;
    const Words reply = pack(work_on(batch, handler));
    world.send(0, reply_tag, reply.data(), length_of(reply));
  }
}

/// Worker i is rank i + 1. On a small machine the last worker is a thread of rank 0.
class MpiTransport : public Transport {
 public:
  MpiTransport(const mpi::communicator& world, const Handler& handler, double start)
      : world_(world), start_(start), contexts_(world.size() - 1), due_(contexts_.size()) {
    std::vector<Digest> names(contexts_.size());
    for (int rank = 1; rank < world.size(); ++rank)
      world.recv(rank, node_tag, names[rank - 1].data(), 2);
    if (world.size() <= small_machine_ranks) {
      local_.emplace(handler);
      names.push_back(node_name());
    }
    for (const Digest& name : names)
      nodes_.push_back(
          static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin()));
  }

  [[nodiscard]] std::vector<int> nodes() const override { return nodes_; }
  [[nodiscard]] double elapsed() const override { return seconds_now() - start_; }

  void send(int worker, std::vector<Assignment> batch) override {
    if (worker == local_worker()) return local_->send(0, std::move(batch));
    std::vector<Order> orders;
    std::vector<std::shared_ptr<const Context>> fresh;
    for (auto& [index, task] : batch) {
      Order& order = orders.emplace_back(Order{index, task.kind, std::move(task.input)});
      if (!task.context) continue;
      Slots<Held>& held = contexts_[worker];
      const Held wanted{task.context->digest, task.context->words.size()};
      order.slot = wanted.digest == held[1].digest || wanted.words < held[0].words ? 1 : 0;
      order.new_context = std::exchange(held[order.slot], wanted).digest != wanted.digest;
      if (order.new_context) fresh.push_back(task.context);
    }
    post(worker, work_tag, std::make_shared<const Words>(pack(orders)));
    for (const auto& context : fresh) post(worker, context_tag, {context, &context->words});
    ++unanswered_;
  }

  std::optional<Reply> poll() override {
    while (!sending_.empty() && sending_.front().second.test()) sending_.pop_front();
    if (const auto status = probe(world_, mpi::any_source, reply_tag)) {
      auto reply = unpack<Reply>(receive(world_, *status));
      reply.worker = status->source() - 1;
      due_[reply.worker] = elapsed() + 0.75 * reply.busy_seconds;
      --unanswered_;
      return reply;
    }
    if (!local_) {
      std::this_thread::sleep_for(microseconds(20));
      return std::nullopt;
    }
    // Each look takes time from the worker on this core, so look less often while no reply is due.
    const double calm = due_.empty() ? 1 : *std::min_element(due_.begin(), due_.end()) - elapsed();
    std::optional<Reply> reply =
        local_->wait(microseconds(std::lround(1e6 * std::clamp(calm, 0.001, 0.01))));
    if (reply) reply->worker = local_worker();
    return reply;
  }

  /// Sends every worker home. False if one is still at work, and would have to be waited for.
  bool dismiss() {
    for (const double deadline = elapsed() + 0.2; unanswered_ > 0 && elapsed() < deadline;) poll();
    if (unanswered_ > 0) return false;
    for (int worker = 0; worker < local_worker(); ++worker) send(worker, {});
    for (auto& [words, request] : sending_) request.wait();
    return true;
  }

 private:
  struct Held {
    Digest digest;
    std::size_t words;
  };

  /// The words are shared, not copied, however many ranks they go to.
  void post(int worker, Tag tag, std::shared_ptr<const Words> words) {
    const mpi::request request = world_.isend(worker + 1, tag, words->data(), length_of(*words));
    sending_.emplace_back(std::move(words), request);
  }

  [[nodiscard]] int local_worker() const { return static_cast<int>(contexts_.size()); }

  const mpi::communicator& world_;
  double start_;
  std::vector<Slots<Held>> contexts_;  // those that each rank holds
  std::vector<double> due_;            // the earliest that each rank is likely to answer
  std::vector<int> nodes_;
  std::optional<LocalTransport> local_;
  std::list<std::pair<std::shared_ptr<const Words>, mpi::request>> sending_;
  int unanswered_ = 0;
};

Status run_under_mpi(int argc, char** argv, const Handler& handler,
                     const std::function<Status(Transport&)>& master) {
  const double start = seconds_now();
  const mpi::environment environment(argc, argv, mpi::threading::funneled);
  catch_stop_signals();  // again, since an MPI library may have put in handlers of its own
  const mpi::communicator world;
  try {
    if (world.rank() != 0) {
      serve(world, handler);
      return Status::ok;
    }
    MpiTransport transport(world, handler, start);
    const Status status = master(transport);
    std::fflush(nullptr);
    record_exit_status(static_cast<int>(status));
    if (!transport.dismiss()) world.abort(static_cast<int>(status));
    return status;
  } catch (const std::exception& error) {
    // Returning would wait in MPI_Finalize for ranks that wait for this one.
    std::fprintf(stderr, "error: rank %d: %s\n", world.rank(), error.what());
    world.abort(static_cast<int>(Status::failed));
    return Status::failed;
  }
}

}  // namespace

void run_on_ranks(int argc, char** argv, const Handler& handler,
                  const std::function<Status(Transport&)>& master) {
  catch_stop_signals();
  Status status = Status::ok;
  if (has_launcher()) {
    status = run_under_mpi(argc, argv, handler, master);
  } else {
    LocalTransport transport(handler);
    status = master(transport);
    record_exit_status(static_cast<int>(status));
  }
  // Not exit(): its destructors would pull the libraries from under a thread that is still at work.
  std::fflush(nullptr);
  std::_Exit(static_cast<int>(status));
}

}  // namespace emri
