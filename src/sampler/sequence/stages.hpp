// The targets that lead from one gene to the whole sample. They depend on its size alone.
#pragma once

#include <vector>

namespace timemachine {

// Moves under the last stage's target, and then the way to this one's.
struct Stage {
  int moves = 0;
  int genes = 0;
  double power = 0;  // of the likelihood
  int tries = 0;     // for the place of each new gene
};

std::vector<Stage> plan_stages(int haplotypes, int genes);

}  // namespace timemachine
