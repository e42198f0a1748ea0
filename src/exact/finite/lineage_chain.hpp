// How one lineage changes its haplotype and deme, backwards in time.
#pragma once

#include <cstdint>
#include <vector>

#include "exact/finite/state_space.hpp"
#include "exact/finite/wide.hpp"
#include "model/finite_problem.hpp"

namespace timemachine::finite_exact {

// All rates are doubled, as in the recursion. Mutation follows the time reversal of the matrix.
struct LineageChain {
  struct Move {
    std::uint32_t to = 0;
    double rate = 0;
  };
  struct Type {
    std::size_t deme = 0;
    double log_stationary = 0;
    Wide meeting;             // 1 / (deme size x stationary chance)
    std::vector<Move> moves;  // to other types only
    double rate = 0;          // their sum
  };

  LineageChain(const FiniteProblem& problem, double mu);

  // The number of lineages in each deme that has any.
  void occupancy(const State& state, State& by_deme) const;

  double log_stationary(const State& state) const;

  Demes demes;
  std::vector<Type> types;
};

}  // namespace timemachine::finite_exact
