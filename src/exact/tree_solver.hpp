// The infinite-sites recursion, solved one number of segregating sites after another.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "base/cancel.hpp"
#include "model/choices.hpp"
#include "model/sample.hpp"

namespace timemachine {

// Throws InputError, with the size and what to use instead, if the recursion is too large. With
// `closure_only`, the question is only whether a sampling run can hold its closure, for `mu_values` values of
// mu at once. Takes no time.
void check_tree_solvable(const Sample& sample, Closure closure, std::span<const int> stops, bool closure_only,
                         std::size_t mu_values = 1);

// For each stopping level, the log-likelihood that sampling with this closure converges to. Level 0 and the
// exact closure give the true value.
std::vector<double> solve_tree(const Sample& sample, double mu, Closure closure, std::span<const int> stops,
                               const Cancel& cancel);

}  // namespace timemachine
