// Tables for two-allele loci that all mutate at once. The chance that m mutations turn a source haplotype
// into a child depends only on three bit counts: the child's ones, the ones that they share, and the ones
// that the source has alone. The last two make a pair's class.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/aligned_vector.hpp"
#include "model/choices.hpp"
#include "model/finite_problem.hpp"

namespace timemachine {

// What does not depend on mu.
struct BinaryPaths {
  int loci = 0;
  std::size_t classes = 0;  // for each number of ones in the child, padded to at least three whole vectors
  int mixed = 0;            // after this many mutations less one, a locus has forgotten its allele

  std::vector<double> stationary;  // [ones]
  std::vector<float> chance;       // [ones][class][mutations - 1]
  // [mutations - 1][source allele][child allele]: the chance, times 2^31, that the child's parent has a 1.
  std::vector<std::array<std::uint32_t, 4>> bridge;

  std::uint32_t class_of(int ones, int shared, int source_only) const {
    return shared * (loci - ones + 1) + source_only;
  }
  const float* chances(int ones, std::uint32_t pair) const {
    return &chance[(ones * classes + pair) * mixed];
  }
};

// Nothing if the matrix mixes too slowly, or its chances are too small for single precision.
std::optional<BinaryPaths> binary_paths(const FiniteProblem& problem);

// The mass that each other lineage gives to a mutation of the chosen one. Under `sd`, one more for each
// identical lineage makes it k + mu times the guess.
class BinaryMasses {
 public:
  BinaryMasses(const BinaryPaths& paths, Proposal proposal, double mu, int most_others);

  // By class, with 0 for the identical one.
  const float* distinct(int others, int ones) const { return &distinct_[row(others, ones) * classes_]; }
  double identical(int others, int ones) const { return identical_[row(others, ones)]; }

  // Under `sd`, the distribution function of the mutations, less one, between two haplotypes that differ at
  // `apart` loci and share `shared` ones. It is padded with ones to whole vectors.
  std::span<const float> steps(int others, int apart, int shared) const {
    const StepTable& table = steps_[others - 1];
    return {&table.values[(shared * rows_per_level_ + apart) * table.width], table.width};
  }

 private:
  struct StepTable {
    std::size_t width;
    AlignedVector<float> values;
  };

  void add_steps(const BinaryPaths& paths, std::span<const double> shares);
  std::size_t row(int others, int ones) const { return (others - 1) * rows_per_level_ + ones; }

  std::size_t rows_per_level_;
  std::size_t classes_;
  std::vector<StepTable> steps_;
  AlignedVector<float> distinct_;
  std::vector<double> identical_;
};

}  // namespace timemachine
