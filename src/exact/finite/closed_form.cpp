#include "exact/finite/closed_form.hpp"

#include <cmath>

#include "base/numerics.hpp"

namespace timemachine::finite_exact {

// A two-allele matrix differs from a parent-independent one only in its mutations that change nothing.
double equivalent_mu(const FiniteProblem& problem, double mu) {
  if (problem.alleles() != 2 || problem.loci != 1) return mu;
  return mu * (problem.transition(0, 1) + problem.transition(1, 0));
}

DirichletMultinomial::DirichletMultinomial(const FiniteProblem& problem, double mu)
    : loci_(problem.loci), log_mu_(std::log(mu)) {
  for (const double chance : problem.stationary) log_stationary_.push_back(std::log(chance));
}

double DirichletMultinomial::of_sample(const FiniteProblem& problem) const {
  if (problem.alleles() == 1) return 0;  // in however many demes
  double log_constant = 0;
  for (std::size_t allele = 0; allele < problem.alleles(); ++allele) {
    log_constant += problem.constant_loci[allele] * log_stationary_[allele];
  }
  double sum = -log_rising(log_mu_, problem.genes);
  for (const FiniteProblem::Type& type : problem.types) {
    double log_chance = log_constant;
    for (const std::uint8_t allele : type.alleles) log_chance += log_stationary_[allele];
    sum += log_rising(log_mu_ + log_chance, type.count);
  }
  return sum;
}

double DirichletMultinomial::of_state(std::span<const TypeCount> state) const {
  if (log_stationary_.size() == 1) return 0;
  double sum = 0;
  int lineages = 0;
  for (const TypeCount& entry : state) {
    sum += log_rising(log_mu_ + log_stationary(entry.type), entry.count);
    lineages += entry.count;
  }
  return sum - log_rising(log_mu_, lineages);
}

double DirichletMultinomial::log_stationary(std::uint32_t type) const {
  double sum = 0;
  for (std::size_t locus = 0; locus < loci_; ++locus, type /= log_stationary_.size()) {
    sum += log_stationary_[type % log_stationary_.size()];
  }
  return sum;
}

}  // namespace timemachine::finite_exact
