#include "sweep/diagnostics.hpp"

#include <algorithm>
#include <cmath>

#include "base/numerics.hpp"

namespace timemachine {

double tail_index(const Tally& tally, std::size_t cell) {
  return tally.units < 5 * Tail::length ? not_a_number : tally.cells[cell].tail.index();
}

std::uint32_t diagnose(const Tally& tally, std::size_t cell) {
  if (tally.cells[cell].sum.zero()) return flag::no_weight;
  const bool resampled = tally.units != tally.histories;
  const double effective = tally.effective_units(cell);
  // Equal weights are the mark of an exact proposal, unless they are so few as to be equal by chance.
  if (tally.histories >= 20 && tally.variance(cell) * tally.histories < 1e-10) return 0;

  // A batch's mean is already close to normal, so fewer of them will do, unless they differ a great deal.
  const bool spread_batches = resampled && tally.variance(cell) * effective > 0.5;
  const double least = !resampled ? 100 : spread_batches ? 30 : 10;

  // The runs that look best are those that missed the largest weights, so a heavier tail must be matched by
  // many more effective histories.
  const double index = tail_index(tally, cell);
  const double more = std::min(std::pow(10.0, 8 * (index - 0.35)), 200.0);
  const bool heavy = index > 1 || (index > 0.35 && effective < least * more);
  return (effective < least ? flag::few_effective : 0) | (heavy ? flag::heavy_tail : 0);
}

}  // namespace timemachine
