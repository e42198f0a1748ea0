// Everything that decides a run's numbers.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/model.hpp"
#include "model/sample.hpp"

namespace timemachine {

struct Shard {
  std::uint64_t index = 0;
  std::uint64_t count = 1;
};

struct Study {
  Dataset data;
  std::vector<Model> models;
  std::vector<double> mu;  // ascending
  std::vector<int> stops;  // ascending

  Method method = Method::is;
  Proposal proposal = Proposal::sd;
  Closure closure = Closure::pac;
  bool separate_stops = false;
  std::vector<double> driving;  // ascending. Empty: none.
  double target_se = 0;         // 0: none

  // Runs that differ only in these can be merged.
  std::uint64_t particles = 100'000;
  std::uint64_t seed = 0;
  Shard shard;

  // What a rank needs in order to sample.
  void fields(auto& visit) {
    visit(data.samples, models, mu, stops, method, proposal, closure, separate_stops, driving, target_se,
          particles, seed, shard.index, shard.count);
  }
};

// Phrases such as "--mu (1,2 against 1,3)", one for each way in which two studies differ. Particles, seed and
// shard do not count.
std::vector<std::string> differences(const Study& first, const Study& second);

// "1 model x 61 values of mu x 6 stopping levels, 100000 particles each".
std::string describe_grid(const Study& study);

}  // namespace timemachine
