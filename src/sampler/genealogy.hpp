// A random tree from the structured coalescent.
#pragma once

#include <cstddef>
#include <vector>

#include "base/random.hpp"
#include "model/model.hpp"

namespace timemachine {

// The genes come first, deme by deme. Every node comes before its parent, so the last is the root.
struct Genealogy {
  std::vector<int> parents;     // [node], without the root
  std::vector<double> lengths;  // [node]: of the branch above it

  std::size_t branches() const { return parents.size(); }
};

// `genes` has a count for each deme, and a positive sum. Throws InputError if the lineages fail to meet.
Genealogy draw_genealogy(const Demes& demes, const std::vector<int>& genes, Random& random);

}  // namespace timemachine
