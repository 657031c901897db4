#include "parallel/signals.hpp"

#include <atomic>
#include <csignal>
#include <initializer_list>

namespace emri {
namespace {

std::atomic<bool> signalled = false;  // A signal handler can reach nothing but a global.

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { signalled = true; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGUSR1, SIGUSR2, SIGTERM, SIGINT}) sigaction(signal, &action, nullptr);
  action.sa_handler = SIG_IGN;
  sigaction(SIGXFSZ, &action, nullptr);
}

bool stop_signalled() { return signalled; }

}  // namespace emri
