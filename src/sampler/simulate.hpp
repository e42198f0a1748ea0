// Draws a sample under a model.
#pragma once

#include <cstddef>
#include <vector>

#include "base/random.hpp"
#include "model/model.hpp"
#include "model/sample.hpp"

namespace timemachine {

struct Simulation {
  std::vector<int> genes;  // for each of the model's demes
  std::size_t loci = 1;    // linked; plays no part under infinite sites
  double mu = 1;
  bool independent = false;  // each gene from the stationary law, with no genealogy and whatever mu is
};

// A tidy sample. Under infinite sites it has a 0/1 locus for each mutation, or one of all 0 if there is none.
// Throws InputError for settings that make no sense, or a sample that would not fit in memory.
Sample simulate(const Model& model, const Simulation& simulation, const StreamKey& key);

}  // namespace timemachine
