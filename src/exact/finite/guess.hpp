// The guess of De Iorio & Griffiths (2004) at the type of one more gene. In one deme it is that of
// Stephens & Donnelly (2000).
#pragma once

#include <vector>

#include "base/cancel.hpp"
#include "exact/finite/lineage_chain.hpp"

namespace timemachine::finite_exact {

// The new gene's lineage moves until it meets one of the others, which stand still. If it reaches a deme
// from which it can meet none, its type is stationary.
class Guess {
 public:
  Guess() = default;
  Guess(const LineageChain& chain, const State& occupancy, const Cancel& cancel);

  // The guess over the stationary chance of the type. `others` has the occupancy given above.
  Wide ratio(std::uint32_t type, const State& others) const {
    Wide sum = alone_[type];
    for (const TypeCount& other : others) sum += meets_[type * alone_.size() + other.type] * other.count;
    return sum;
  }

 private:
  std::vector<Wide> meets_;  // [type][other type]
  std::vector<Wide> alone_;  // [type]
};

}  // namespace timemachine::finite_exact
