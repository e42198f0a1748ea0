// A sample as the tips of a genealogy, in the order in which they join it.
#pragma once

#include <cstdint>
#include <vector>

#include "sampler/sequence/site_kernels.hpp"

namespace timemachine {

// For each allele, the sites among 64 whose Fitch set holds it.
using AlleleSets = std::array<std::uint64_t, bases>;

struct Tips {
  explicit Tips(const FiniteProblem& problem);

  std::vector<PatternValues> counts;           // the sites of each pattern
  std::vector<Partial> stationary;             // the law of the root
  std::vector<std::vector<Partial>> partials;  // [haplotype]
  std::vector<std::vector<AlleleSets>> sets;   // [haplotype], over the listed sites
  std::vector<int> order;  // [gene]: its haplotype. Each comes once before any comes again.
};

}  // namespace timemachine
