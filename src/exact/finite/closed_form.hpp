// The Dirichlet-multinomial: the pim closure, and for some models the answer itself.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "exact/finite/state_space.hpp"
#include "model/finite_problem.hpp"

namespace timemachine::finite_exact {

// The rate of the parent-independent model that has the same law as this one, where has_closed_form() holds.
double equivalent_mu(const FiniteProblem& problem, double mu);

// Log probabilities of one ordering under parent-independent mutation at rate mu, in one population.
class DirichletMultinomial {
 public:
  DirichletMultinomial(const FiniteProblem& problem, double mu);

  double of_sample(const FiniteProblem& problem) const;
  double of_state(std::span<const TypeCount> state) const;

  // The log stationary chance of a type's haplotype.
  double log_stationary(std::uint32_t type) const;

 private:
  std::vector<double> log_stationary_;  // [allele]
  std::size_t loci_;
  double log_mu_;
};

}  // namespace timemachine::finite_exact
