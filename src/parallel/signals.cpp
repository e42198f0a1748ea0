#include "parallel/signals.hpp"

#include <atomic>
#include <csignal>

namespace timemachine {
namespace {

std::atomic<bool> signalled{false};
static_assert(std::atomic<bool>::is_always_lock_free);

void note_signal(int) { signalled = true; }

}  // namespace

void catch_stop_signal(int signal) {
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaction(signal, &action, nullptr);
}

bool stop_signalled() { return signalled; }

}  // namespace timemachine
