// The `pim` proposal on any number of loci, in logs, as a long haplotype's stationary chance underflows.
#pragma once

#include <vector>

#include "sampler/finite/haplotype_store.hpp"

namespace timemachine {

class PimStep {
 public:
  explicit PimStep(const KernelSetup& setup);

  // One event among `lineages`. Returns whether it was a coalescence.
  bool operator()(HaplotypeStore& store, std::size_t index, History& history, int lineages, Random& random);

 private:
  double log_chance(const HaplotypeStore& store, const std::uint8_t* parent, const std::uint8_t* child) const;
  const std::uint8_t* draft_from_prior(HaplotypeStore& store, std::size_t index, std::size_t slot,
                                       Random& random) const;
  std::uint8_t draw_parent_allele(std::uint8_t child, Random& random) const;

  const FiniteProblem& problem_;
  double mu_;
  Matrix log_transition_;
  std::vector<double> masses_;
};

}  // namespace timemachine
