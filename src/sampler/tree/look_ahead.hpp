// What to resample on under infinite sites: a forecast of the weight that a history will end with.
#pragma once

#include <span>
#include <vector>

#include "base/cancel.hpp"
#include "sampler/tree/walker.hpp"

namespace timemachine {

// A linear regression of the final log-weight on the log-weight so far and on the state, when `level` sites
// are left. Where the state says little the forecast is flat, and resampling does not start.
struct LookAhead {
  int level = 0;
  std::vector<double> slopes;

  // Up to a constant. `scratch` saves allocating.
  double forecast(std::span<const Vertex> state, int lineages, double log_weight,
                  std::vector<double>& scratch) const;
};

// Fitted on pilot histories, at levels above `lowest_level`, highest first. Empty if the weights are already
// too even for resampling to help.
std::vector<LookAhead> fit_look_aheads(const Skeleton& skeleton, const Guide& guide, double mu,
                                       int lowest_level, const Cancel& cancel);

}  // namespace timemachine
