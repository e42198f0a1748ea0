#pragma once

#include "sweep/plan.hpp"

namespace timemachine {

struct Forecast {
  double core_seconds = 0;
  bool at_least = false;  // some of the trial was too slow to finish
};

// Times a little of a few series on this thread, for a second or two in all, and scales up to the plan.
Forecast forecast(const Plan& plan);

}  // namespace timemachine
