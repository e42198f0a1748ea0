// Infinite sites, as the sweep sees them.
#pragma once

#include "model/sample.hpp"
#include "sampler/sampler.hpp"

namespace timemachine {

// The sample's ancestor is given, or empty for the sum over all roots. Stopping levels count segregating
// sites; a level at or above the sample's number closes at once. For `is` and `smc`.
SamplerFactory tree_samplers(const Sample& sample, const Design& design, const Cancel& cancel);

}  // namespace timemachine
