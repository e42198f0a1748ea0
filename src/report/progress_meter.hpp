#pragma once

#include "base/stopwatch.hpp"

namespace timemachine {

// On standard error: a bar that is redrawn on a terminal, and in a log a plain line at growing intervals.
class ProgressMeter {
 public:
  explicit ProgressMeter(double fraction_at_start);
  ~ProgressMeter();
  ProgressMeter(const ProgressMeter&) = delete;
  ProgressMeter& operator=(const ProgressMeter&) = delete;

  // Cheap when there is nothing to show yet.
  void show(double fraction);

 private:
  Stopwatch watch_;
  double fraction_at_start_;
  bool terminal_;
  bool drawn_ = false;
  double next_time_;
};

}  // namespace timemachine
