// The finite-allele recursion, with or without demes, solved level by level.
#pragma once

#include <span>
#include <vector>

#include "base/cancel.hpp"
#include "exact/finite/closed_form.hpp"
#include "exact/finite/state_space.hpp"
#include "model/choices.hpp"
#include "model/finite_problem.hpp"

namespace timemachine {

// Whether the likelihood is a Dirichlet-multinomial, at any size. The pac closure is then exact.
bool has_closed_form(const FiniteProblem& problem);

// Throws InputError, with the size and what to use instead, if the levels up to `lineages` are too large to
// solve. `closure_only` words it for --closure exact. Takes no time.
void check_solvable(const FiniteProblem& problem, double mu, int lineages, Closure closure,
                    std::span<const int> stops, bool closure_only);

// For each stopping level, the log-likelihood that sampling with this closure converges to. Level 1 and the
// exact closure give the true value.
std::vector<double> solve_finite(const FiniteProblem& problem, double mu, Closure closure,
                                 std::span<const int> stops, const Cancel& cancel);

// The probability of one ordering of any state with one of the given numbers of lineages.
class FiniteTable {
 public:
  FiniteTable(const FiniteProblem& problem, double mu, std::span<const int> levels, const Cancel& cancel);

  // `state` lists each type present once, in ascending order.
  double log_probability(std::span<const TypeCount> state) const;

 private:
  finite_exact::DirichletMultinomial closed_form_;
  finite_exact::StateSpace space_;
  std::vector<std::vector<double>> levels_;  // [lineages][rank]. Empty where the closed form holds.
};

}  // namespace timemachine
