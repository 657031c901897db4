#include "parallel/local.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "parallel/signals.hpp"
#include "support/machine.hpp"

namespace emri {

Reply work_on(const std::vector<Assignment>& batch, const Handler& handler) {
  const double start = seconds_now();
  const Context none{};
  Reply reply;
  for (const auto& [index, task] : batch) {
    reply.indices.push_back(index);
    try {
      reply.outcomes.push_back(
          {Status::ok, "", handler(task.kind, task.context ? *task.context : none, task.input)});
    } catch (const std::bad_alloc&) {
      reply.outcomes.push_back({Status::failed, "Out of memory.", {}});
    } catch (const std::exception& error) {
      reply.outcomes.push_back({status_of(error), error.what(), {}});
    }
  }
  reply.busy_seconds = seconds_now() - start;
  reply.peak_bytes = peak_memory_bytes();
  reply.signalled = stop_signalled();
  return reply;
}

struct LocalTransport::Mailbox {
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<std::vector<Assignment>> batches;
  std::deque<Reply> replies;
  bool closed = false;

  void serve(const Handler& handler) {
    std::unique_lock lock(mutex);
    for (;;) {
      changed.wait(lock, [&] { return closed || !batches.empty(); });
      if (closed) return;
      const std::vector<Assignment> batch = std::move(batches.front());
      batches.pop_front();
      lock.unlock();
      Reply reply = work_on(batch, handler);
      lock.lock();
      replies.push_back(std::move(reply));
      changed.notify_all();
    }
  }
};

LocalTransport::LocalTransport(Handler handler)
    : mailbox_(std::make_shared<Mailbox>()), start_(seconds_now()) {
  std::thread([mailbox = mailbox_, handler = std::move(handler)] {
    mailbox->serve(handler);
  }).detach();
}

LocalTransport::~LocalTransport() {
  const std::lock_guard lock(mailbox_->mutex);
  mailbox_->closed = true;
  mailbox_->changed.notify_all();
}

void LocalTransport::send(int /*worker*/, std::vector<Assignment> batch) {
  const std::lock_guard lock(mailbox_->mutex);
  mailbox_->batches.push_back(std::move(batch));
  mailbox_->changed.notify_all();
}

std::optional<Reply> LocalTransport::wait(std::chrono::microseconds longest) {
  std::unique_lock lock(mailbox_->mutex);
  if (!mailbox_->changed.wait_for(lock, longest, [&] { return !mailbox_->replies.empty(); }))
    return std::nullopt;
  Reply reply = std::move(mailbox_->replies.front());
  mailbox_->replies.pop_front();
  return reply;
}

double LocalTransport::elapsed() const { return seconds_now() - start_; }

}  // namespace emri
