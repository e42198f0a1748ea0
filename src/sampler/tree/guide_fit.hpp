#pragma once

#include "base/cancel.hpp"
#include "sampler/tree/guide.hpp"

namespace timemachine {

// Tunes the factors to this tree and mu on a few rounds of pilot histories. The pilots have random streams of
// their own, the same in every run, and take no part in any estimate.
Guide fit_guide(const Skeleton& skeleton, double mu, const Cancel& cancel);

}  // namespace timemachine
