// A run as a file holds it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "sweep/progress.hpp"
#include "sweep/study.hpp"

namespace timemachine {

// Who made a result, and how. Nothing here changes its numbers.
struct Provenance {
  std::string version;
  std::string commit;
  std::string command_line;
  std::string configuration;
  std::string notes;  // on the input, a line each

  // These describe the last time that the run was started.
  std::string instruction_set;
  double wall_seconds = 0;
  std::vector<std::int32_t> threads;  // [rank]
  std::vector<double> busy_seconds;   // [rank]: summed over its threads

  double earlier_wall_seconds = 0;  // before it was resumed
};

struct Result {
  Study study;
  Provenance provenance;
  double fraction_done = 0;                 // exactly 1 when complete
  std::vector<std::uint64_t> pooled_seeds;  // where runs with several seeds were merged

  bool complete() const { return fraction_done == 1; }
};

}  // namespace timemachine
