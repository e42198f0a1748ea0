// How the speed of one study changes with the ranks and threads that run it.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "sweep/result.hpp"

namespace timemachine {

struct ScalingRow {
  int ranks = 0;
  int threads = 0;          // of the rank that has most
  std::size_t workers = 0;  // the threads of all ranks
  std::uint64_t particles = 0;
  double wall_seconds = 0;
  double speed_up = 0;      // histories for each second of wall time, over those of the first row
  double efficiency = 0;    // speed-up over the growth in workers
  double load_balance = 0;  // a thread's busy time: the mean of all, over that of the busiest rank
};

// One row for each run, fewest workers first. The runs may differ in their particles, so this serves strong
// and weak scaling alike. Throws InputError for runs whose times cannot be compared.
std::vector<ScalingRow> scaling_rows(const std::vector<std::pair<std::string, Result>>& named_results);

std::string scaling_text(const std::vector<ScalingRow>& rows);
std::string scaling_csv(const std::vector<ScalingRow>& rows);

}  // namespace timemachine
