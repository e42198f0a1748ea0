// Whether a cell's standard error can be believed. docs/accuracy.md gives the evidence for the thresholds.
#pragma once

#include <cstddef>
#include <cstdint>

#include "sweep/tally.hpp"

namespace timemachine {

// The bits of a cell's flags, as stored in result files.
namespace flag {
inline constexpr std::uint32_t few_effective = 1;  // too few histories or batches carry the estimate
inline constexpr std::uint32_t heavy_tail = 2;
inline constexpr std::uint32_t target_missed = 4;  // --particles ran out before --target-se was met
inline constexpr std::uint32_t no_weight = 8;      // the estimate is 0
inline constexpr std::uint32_t unreliable = few_effective | heavy_tail;
}  // namespace flag

// For a cell that was sampled. Any of the flags but target_missed.
std::uint32_t diagnose(const Tally& tally, std::size_t cell);

// NaN where the units are so few that the largest are not a tail.
double tail_index(const Tally& tally, std::size_t cell);

}  // namespace timemachine
