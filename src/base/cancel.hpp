#pragma once

#include <atomic>
#include <exception>

namespace timemachine {

struct Cancelled : std::exception {};

// Lets one thread end another's work. Long computations call check() many times a second; what they had
// done since their last finished batch is thrown away.
class Cancel {
 public:
  void request() { requested_.store(true, std::memory_order_relaxed); }
  bool requested() const { return requested_.load(std::memory_order_relaxed); }
  void check() const {
    if (requested()) throw Cancelled();
  }

 private:
  std::atomic<bool> requested_{false};
};

}  // namespace timemachine
