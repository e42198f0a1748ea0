// The guess of Stephens & Donnelly for one locus, as a table for each number of other lineages.
#pragma once

#include <vector>

#include "base/aligned_vector.hpp"
#include "base/cancel.hpp"
#include "model/matrix.hpp"

namespace timemachine {

class AlleleGuess {
 public:
  // Rows are [child allele], and hold a share for each allele of another lineage. A row's sum over the k
  // other lineages, divided by k, is the chance of that child.
  struct Level {
    AlignedVector<double> guess;
    AlignedVector<double> mutated;  // the same after one more mutation
  };

  // Rows are padded with zeros to whole vectors.
  static std::size_t stride(std::size_t alleles) { return (alleles + 7) / 8 * 8; }

  AlleleGuess(const Matrix& transition, double mu, int most_others, const Cancel& cancel);

  const Level& at(int others) const { return levels_[level_of_[others]]; }

 private:
  std::vector<Level> levels_;
  std::vector<int> level_of_;
};

}  // namespace timemachine
