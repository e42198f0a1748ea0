#include "sweep/diagnostics.hpp"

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
  std::uint32_t flags = effective < (!resampled ? 100 : spread_batches ? 30 : 10) ? flag::few_effective : 0;
  const double index = tail_index(tally, cell);
  if ((index > 0.5 && effective < 300) || (index > 0.7 && effective < 3000) || index > 1)
    flags |= flag::heavy_tail;
  return flags;
}

}  // namespace timemachine
