// A second implementation of the backward step, written to be plainly right: one history at a time, a count
// for every possible haplotype, a logarithm for every event, and no code shared with the kernels.
#pragma once

#include <cstdint>
#include <random>
#include <utility>
#include <vector>

#include "sweep/study.hpp"

namespace testing {

// For the first cell of a study with one deme. It closes with `pim` or `pac`.
class PlainSampler {
 public:
  explicit PlainSampler(const timemachine::Study& study);

  double log_weight();

  // The log of the mean weight, and its standard error.
  std::pair<double, double> estimate(int histories);

 private:
  using Counts = std::vector<double>;  // [type]

  std::vector<std::pair<std::size_t, double>> parents(std::size_t child) const;
  std::vector<double> sd_guess(const Counts& counts, int genes) const;
  double log_closure(const std::vector<std::size_t>& lineages);

  const timemachine::Study& study_;
  const timemachine::Model& model_;
  double mu_;
  std::size_t loci_;
  std::vector<double> stationary_;  // [type]
  std::vector<std::size_t> sample_;
  std::mt19937_64 random_;
};

}  // namespace testing
