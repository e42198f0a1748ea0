// How far each series has come. With the study, this is all that a checkpoint needs.
#pragma once

#include <cstdint>
#include <vector>

#include "sweep/plan.hpp"
#include "sweep/tally.hpp"

namespace timemachine {

struct Range {
  std::uint64_t first = 0;
  std::uint64_t end = 0;

  std::uint64_t size() const { return end - first; }
  void fields(auto& visit) { visit(first, end); }
};

// Whole numbers, as ascending ranges that do not touch.
struct RangeSet {
  std::vector<Range> ranges;

  void add(Range range);                             // of numbers that are not yet there
  std::vector<Range> gaps(std::uint64_t end) const;  // below `end`
  bool covers(std::uint64_t end) const {
    return end == 0 || (!ranges.empty() && ranges[0].first == 0 && ranges[0].end >= end);
  }
};

// A shard numbers its own batches of a series 0, 1, 2 and so on. These are its turns.
struct Turns {
  std::uint64_t first_batch = 0;
  std::uint64_t stride = 1;  // 0: the shard has no part in this series

  Turns() = default;
  Turns(const Study& study, std::size_t series);

  std::uint64_t batch(std::uint64_t turn) const { return first_batch + turn * stride; }
  std::uint64_t below(std::uint64_t batches) const;  // how many turns fall among the first batches
  void fields(auto& visit) { visit(first_batch, stride); }
};

struct SeriesProgress {
  BatchSizes sizes;
  RangeSet done;  // turns
  Tally whole;    // of the batches that have their full size
  Tally last;     // of one that --particles cut short. It is drawn again if the run is extended.

  // Under --target-se, errors are looked at only when exactly `goal` batches are in, so that the choice to go
  // on cannot depend on timing.
  std::uint64_t goal = 0;
  double earlier_spread = 0;  // the largest variance for each history at the last look
  bool target_met = false;

  Tally total() const;
  void fields(auto& visit) { visit(sizes, done.ranges, whole, last, goal, earlier_spread, target_met); }
};

using Progress = std::vector<SeriesProgress>;

Progress start_progress(const Plan& plan);

// The turns that the series should have done before anything more is decided.
std::uint64_t turns_due(const Plan& plan, std::size_t index, const SeriesProgress& series);

// If the series has reached its goal, settles it or sets the next. Returns whether it did.
bool review_goal(const Plan& plan, SeriesProgress& series);

// Readies a checkpoint for a study that asks for more particles than it did.
void extend(Progress& progress);

// Whether the progress has the shape that the plan gives it, as that from a damaged file might not.
bool fits(const Progress& progress, const Plan& plan);

}  // namespace timemachine
