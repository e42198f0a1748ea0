// Steps from each level of the recursion to the next.
#pragma once

#include <vector>

#include "base/cancel.hpp"
#include "exact/finite/closed_form.hpp"
#include "exact/finite/lineage_chain.hpp"
#include "exact/finite/linear_system.hpp"
#include "exact/finite/state_space.hpp"

namespace timemachine::finite_exact {

// For each state, the probability of one ordering over the product of its lineages' stationary chances. In
// these terms, a level's equations are those of lineages that follow the LineageChain until two meet.
struct Level {
  int lineages = 0;
  std::vector<Wide> ratios;  // [rank]
};

// About how many mutations and migrations pass before one of `lineages` lineages is lost.
double moves_per_level(const FiniteProblem& problem, double mu, int lineages);

class Recursion {
 public:
  Recursion(const FiniteProblem& problem, double mu, int most_lineages, const Cancel& cancel);

  const StateSpace& space() const { return space_; }

  Level root() const;
  Level pim_closure(int lineages) const;

  // Adds one gene by the guess, averaged over which gene comes last. From the root, this is the pac closure.
  Level guess_next(const Level& below) const;

  Level solve_next(const Level& below) const;

  double log_probability(const Level& level, const State& state) const;
  std::vector<double> log_probabilities(const Level& level) const;

 private:
  template <typename Visit>
  void for_each_state(int lineages, const Block& block, const Visit& visit) const;
  void add_equations(const Level& below, const Block& block, LinearSystem& system) const;

  const FiniteProblem& problem_;
  double mu_;
  const Cancel& cancel_;
  LineageChain chain_;
  StateSpace space_;
  StateSpace occupancies_;  // states whose types are the demes
};

}  // namespace timemachine::finite_exact
