#include "sweep/progress.hpp"

#include <algorithm>
#include <cmath>

#include "base/numerics.hpp"
#include "sweep/diagnostics.hpp"

namespace timemachine {

void RangeSet::add(Range range) {
  if (range.size() == 0) return;
  auto next = std::ranges::lower_bound(ranges, range.first, {}, &Range::first);
  if (next != ranges.end() && next->first == range.end) {
    range.end = next->end;
    next = ranges.erase(next);
  }
  if (next != ranges.begin() && std::prev(next)->end == range.first) {
    std::prev(next)->end = range.end;
  } else {
    ranges.insert(next, range);
  }
}

std::vector<Range> RangeSet::gaps(std::uint64_t end) const {
  std::vector<Range> found;
  std::uint64_t from = 0;
  for (const Range& range : ranges) {
    if (from < std::min(range.first, end)) found.push_back({from, std::min(range.first, end)});
    from = range.end;
  }
  if (from < end) found.push_back({from, end});
  return found;
}

// Shards take a series' batches in rotation, so that even one cell spreads over all. A series that decides
// for itself when to stop must see all of its batches, and goes whole to one shard.
Turns::Turns(const Study& study, std::size_t series) {
  const auto [index, count] = study.shard;
  const std::uint64_t offset = (index + count - series % count) % count;
  if (study.target_se > 0) {
    stride = offset == 0 ? 1 : 0;
  } else {
    first_batch = offset;
    stride = count;
  }
}

std::uint64_t Turns::below(std::uint64_t batches) const {
  return stride == 0 || batches <= first_batch ? 0 : (batches - first_batch + stride - 1) / stride;
}

Tally SeriesProgress::total() const {
  Tally sum = whole;
  sum.add(last);
  return sum;
}

Progress start_progress(const Plan& plan) {
  Progress progress(plan.size());
  for (std::size_t index = 0; index < progress.size(); ++index) {
    SeriesProgress& series = progress[index];
    series.sizes = plan.batch_sizes(plan.series(index));
    if (plan.study().target_se > 0)
      series.goal = plan.study().method == Method::smc ? 16 : series.sizes.covering(1000);
  }
  return progress;
}

std::uint64_t turns_due(const Plan& plan, std::size_t index, const SeriesProgress& series) {
  const std::uint64_t batches = series.sizes.covering(plan.histories());
  return Turns(plan.study(), index).below(series.goal > 0 ? std::min(series.goal, batches) : batches);
}

// An error that looks small may only have missed the rare large weights. So the first look never settles a
// series, nor does one at which a cell is flagged, and the spread used is the larger of the last two looks'.
bool review_goal(const Plan& plan, SeriesProgress& series) {
  const Tally& tally = series.whole;
  if (series.goal == 0 || series.target_met || tally.histories != series.sizes.before(series.goal))
    return false;
  const bool first_look = series.earlier_spread == 0;
  double spread = 1e-300;
  bool believable = true;
  for (std::size_t cell = 0; cell < tally.cells.size(); ++cell) {
    const std::uint32_t flags = diagnose(tally, cell);
    believable = believable && (flags & flag::unreliable) == 0;
    if (flags != flag::no_weight) spread = std::max(spread, tally.variance(cell) * tally.histories);
  }
  const Study& study = plan.study();
  const double needed = std::max(spread, series.earlier_spread) * study.data.samples.size() /
                        (study.target_se * study.target_se);
  series.earlier_spread = spread;
  series.target_met = !first_look && believable && needed <= tally.histories;
  if (series.target_met) return true;
  const double least_growth = first_look || !believable ? 2 : 1.1;
  series.goal =
      series.sizes.covering(std::clamp(1.05 * needed, least_growth * tally.histories, 8.0 * tally.histories));
  return true;
}

void extend(Progress& progress) {
  for (SeriesProgress& series : progress) {
    if (series.last.histories == 0) continue;
    series.last = {};
    if (--series.done.ranges.back().end == series.done.ranges.back().first) series.done.ranges.pop_back();
  }
}

bool fits(const Progress& progress, const Plan& plan) {
  if (progress.size() != plan.size()) return false;
  for (std::size_t index = 0; index < progress.size(); ++index) {
    const SeriesProgress& series = progress[index];
    const Series shape = plan.series(index);
    const auto sound = [&](const Tally& tally) {
      if (tally.histories == 0) return tally.cells.empty();
      return tally.cells.size() == shape.cells() && tally.events.size() == shape.stop_count &&
             !series.done.ranges.empty() && std::ranges::all_of(tally.cells, [](const CellTally& cell) {
               return cell.histogram.counts().size() <= Histogram::most_bins;
             });
    };
    if (series.sizes.first == 0 || !sound(series.whole) || !sound(series.last)) return false;
  }
  return true;
}

}  // namespace timemachine
