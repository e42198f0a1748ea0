// What is kept of a series' batches. Tallies merge to the same bits in any order, their seconds apart.
//
// The sums run over independent units, each with n histories whose weights total y in a cell. A unit is one
// history, or under resampling a whole batch.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "sampler/sampler.hpp"
#include "sweep/exact_sum.hpp"
#include "sweep/weight_spread.hpp"

namespace timemachine {

struct CellTally {
  ExactSum sum;                           // y
  ExactSum with_size;                     // n y
  ExactSum with_self;                     // y y
  ExactSum with_lowest;                   // y, times y at the lowest stopping level
  std::array<ExactSum, 2> with_previous;  // y, times y one and two values of mu back
  Tail tail;                              // of y
  Histogram histogram;                    // of the histories' log weights

  void fields(auto& visit) {
    visit(sum, with_size, with_self, with_lowest, with_previous[0], with_previous[1], tail, histogram);
  }
};

struct Tally {
  std::uint64_t histories = 0;
  std::uint64_t units = 0;
  ExactSum size_squares;  // n n
  double seconds = 0;
  std::vector<ExactSum> events;  // [stop]
  std::vector<CellTally> cells;  // [mu][stop]

  // Uses up the batch's weights.
  void add(Batch& batch, bool resampled);
  void add(const Tally& other);

  double log_mean(std::size_t cell) const;

  // Of two cells' log means, from their sum of products. NaN with fewer than two units.
  double covariance(std::size_t left, std::size_t right, const ExactSum& products) const;
  double variance(std::size_t cell) const;

  // How many histories, and how many units, of equal weight would give the same error.
  double effective_histories(std::size_t cell) const;
  double effective_units(std::size_t cell) const;

  void fields(auto& visit) { visit(histories, units, size_squares, seconds, events, cells); }
};

}  // namespace timemachine
