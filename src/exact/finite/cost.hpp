// What solving the recursion would take, known before any of it is built.
#pragma once

#include "model/finite_problem.hpp"

namespace timemachine::finite_exact {

struct LevelCost {
  double log_states = 0;
  double bytes = 0;
  double seconds = 0;  // on one core, to a factor of a few
};

// For at least two lineages. The bytes and seconds may be infinite.
LevelCost level_cost(const FiniteProblem& problem, double mu, int lineages);

}  // namespace timemachine::finite_exact
