// A sample under a finite-allele model, in the form that solvers and samplers take.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/model.hpp"
#include "model/sample.hpp"

namespace timemachine {

// Alleles that the model leaves for good are taken out, so every stationary chance is positive. A lone deme
// has size 1.
struct FiniteProblem {
  struct Type {
    std::vector<std::uint8_t> alleles;  // rows of `transition`, for each listed locus
    int deme = 0;
    int count = 0;
  };

  Matrix transition;
  std::vector<double> stationary;
  Mutate mutate = Mutate::one_locus;
  Demes demes;

  std::vector<Type> types;
  // [allele]: loci that are not listed because all genes agree there. All 0 up to `most_loci_in_full` loci.
  std::vector<std::int64_t> constant_loci;
  std::size_t loci = 0;  // listed and constant
  int genes = 0;
  double log_orderings = 0;  // add it to the log probability of one ordering to get the log-likelihood

  static constexpr std::size_t most_loci_in_full = 64;

  std::size_t alleles() const { return transition.size; }
  std::size_t listed_loci() const { return types.front().alleles.size(); }

  // Whether the child of a mutation is independent of its parent, for the haplotype as a whole.
  bool parent_independent() const;
};

// Throws InputError at the first allele that the model lacks.
void check_alleles(const Dataset& data, const Model& model);

// Why the sample has probability 0 under the model, if it has.
std::optional<std::string> impossibility(const Sample& sample, const Model& model);

// For a sample that passes both checks above.
FiniteProblem make_finite_problem(const Sample& sample, const Model& model);

}  // namespace timemachine
