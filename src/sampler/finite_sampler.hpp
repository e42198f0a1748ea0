// Finite alleles, as the sweep sees them.
#pragma once

#include "model/finite_problem.hpp"
#include "sampler/sampler.hpp"

namespace timemachine {

// For `is` and `smc`. The design names its driving value. With demes it must be the only value of mu, and
// neither the proposal nor the closure may be `pim`.
SamplerFactory finite_samplers(const FiniteProblem& problem, const Design& design, const Cancel& cancel);

}  // namespace timemachine
