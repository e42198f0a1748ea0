#include "sweep/tally.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/numerics.hpp"
#include "base/vector_math.hpp"

namespace timemachine {

void Tally::add(Batch& batch, bool resampled) {
  const std::size_t count = batch.histories;
  const std::size_t stops = batch.stops;
  cells.resize(batch.log_weights.size() / count);
  events.resize(stops);
  histories += count;
  units += resampled ? 1 : count;
  size_squares.add(resampled ? 1.0 * count * count : count);
  for (std::size_t stop = 0; stop < stops; ++stop) events[stop].add(batch.events[stop]);

  // Each cell's log weights become weights, divided by 2^exponent.
  std::vector<std::int64_t> exponents(cells.size());
  std::vector<double> totals(cells.size());
  const auto weights = [&](std::size_t cell) { return batch.cell(cell / stops, cell % stops); };
  for (std::size_t index = 0; index < cells.size(); ++index) {
    CellTally& cell = cells[index];
    const auto [lowest, highest] = finite_range(weights(index));
    if (lowest <= highest) {
      cell.histogram.add(weights(index), lowest, highest);
      exponents[index] = std::llround(highest / std::numbers::ln2);
    }
    if (!resampled) cell.tail.add(weights(index));
    const double log_scale = exponents[index] * std::numbers::ln2;
    totals[index] = exponentiate(weights(index), log_scale);
    if (resampled) cell.tail.add(std::array{std::log(totals[index]) + log_scale});

    const auto add_products = [&](ExactSum& sum, std::size_t other) {
      sum.add(resampled ? totals[index] * totals[other] : dot(weights(index), weights(other)),
              exponents[index] + exponents[other]);
    };
    cell.sum.add(totals[index], exponents[index]);
    cell.with_size.add(resampled ? totals[index] * count : totals[index], exponents[index]);
    add_products(cell.with_self, index);
    if (index % stops > 0) add_products(cell.with_lowest, index - index % stops);
    for (std::size_t lag = 1; lag <= 2 && lag * stops <= index; ++lag)
      add_products(cell.with_previous[lag - 1], index - lag * stops);
  }
}

void Tally::add(const Tally& other) {
  if (other.histories == 0) return;
  histories += other.histories;
  units += other.units;
  size_squares.add(other.size_squares);
  seconds += other.seconds;
  events.resize(other.events.size());
  for (std::size_t stop = 0; stop < events.size(); ++stop) events[stop].add(other.events[stop]);
  cells.resize(other.cells.size());
  for (std::size_t index = 0; index < cells.size(); ++index) {
    CellTally& cell = cells[index];
    const CellTally& more = other.cells[index];
    cell.sum.add(more.sum);
    cell.with_size.add(more.with_size);
    cell.with_self.add(more.with_self);
    cell.with_lowest.add(more.with_lowest);
    cell.with_previous[0].add(more.with_previous[0]);
    cell.with_previous[1].add(more.with_previous[1]);
    cell.tail.add(more.tail);
    cell.histogram.add(more.histogram);
  }
}

double Tally::log_mean(std::size_t cell) const { return cells[cell].sum.log() - std::log(histories); }

// The sum over units of (y / total y - n / total n) in one cell times the same in the other.
double Tally::covariance(std::size_t left, std::size_t right, const ExactSum& products) const {
  if (units < 2) return not_a_number;
  const double total = histories;
  const double even = size_squares.value() / (total * total);
  const auto sized = [&](std::size_t cell) { return ratio(cells[cell].with_size, cells[cell].sum) / total; };
  return ((ratio(products, cells[left].sum, cells[right].sum) - sized(left)) + (even - sized(right))) /
         (1 - even);
}

double Tally::variance(std::size_t cell) const {
  return std::max(covariance(cell, cell, cells[cell].with_self), 0.0);
}

double Tally::effective_histories(std::size_t cell) const {
  if (units == histories) return std::min<double>(effective_units(cell), histories);
  return histories / (1 + histories * variance(cell));
}

double Tally::effective_units(std::size_t cell) const {
  return cells[cell].sum.zero() ? 0 : 1 / ratio(cells[cell].with_self, cells[cell].sum, cells[cell].sum);
}

}  // namespace timemachine
