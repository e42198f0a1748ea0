#include "exact/finite/cost.hpp"

#include <algorithm>
#include <cmath>

#include "base/numerics.hpp"
#include "exact/finite/recursion.hpp"

namespace timemachine::finite_exact {
namespace {

double log_states(double log_types, int lineages) {
  // Past this many types the lineages all differ, and a difference of log-gammas would be mere rounding.
  if (log_types > 25) return lineages * log_types - log_factorial(lineages);
  return log_rising(log_types, lineages) - log_factorial(lineages);
}

// The number of other types that a lineage can move to, averaged over the types.
double mean_moves(const FiniteProblem& problem) {
  const auto positive = [](const Matrix& matrix) {
    return 1.0 * std::ranges::count_if(matrix.values, [](double value) { return value > 0; }) / matrix.size;
  };
  double silent = 0;
  for (std::size_t allele = 0; allele < problem.alleles(); ++allele) {
    if (problem.transition(allele, allele) > 0) silent += 1.0 / problem.alleles();
  }
  const double parents = positive(problem.transition);
  const double mutations = problem.mutate == Mutate::one_locus
                               ? problem.loci * (parents - silent)
                               : std::pow(parents, problem.loci) - std::pow(silent, problem.loci);
  return mutations + positive(problem.demes.migration);
}

}  // namespace

LevelCost level_cost(const FiniteProblem& problem, double mu, int lineages) {
  const double log_demes = std::log(problem.demes.count());
  const double log_types = problem.loci * std::log(problem.alleles()) + log_demes;
  const double log_size = log_states(log_types, lineages);
  if (log_size > 100) return {log_size, infinity, infinity};

  const double types = std::exp(log_types);
  const double states = std::exp(log_size);
  const double entries = std::exp(log_states(log_types, lineages - 1)) * types * mean_moves(problem);
  const double guesses = std::exp(log_states(log_demes, lineages - 1));
  // BiCGSTAB needs about the root of the moves. With many moves, only the slowest modes are left to find.
  const double sweeps = 15 + 30 * std::sqrt(std::min(moves_per_level(problem, mu, lineages), 5.0 * lineages));
  const double bytes = 150 * states + std::max(12 * entries, (16 * guesses + 40) * types * types);
  const double nanoseconds =
      300 * states + 15 * entries + sweeps * (entries + 8 * states) + guesses * std::pow(types, 3);
  return {log_size, bytes, nanoseconds * 1e-9};
}

}  // namespace timemachine::finite_exact
