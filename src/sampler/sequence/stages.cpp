// The numbers were tuned on real alignments, where halving or doubling one changed little.
#include "sampler/sequence/stages.hpp"

#include <algorithm>
#include <cmath>

namespace timemachine {

std::vector<Stage> plan_stages(int haplotypes, int genes) {
  // A new haplotype can favour trees that had a needless mutation. At a low power, those are still about.
  constexpr double low_power = 0.25;
  std::vector<Stage> stages{{0, 1, low_power}};
  for (int have = 1; have < haplotypes; ++have) stages.push_back({have / 2, have + 1, low_power, 64});

  const double high_power = genes >= 2 * haplotypes ? 0.7 : 1;
  const int steps = std::ceil(3 * std::sqrt(haplotypes) * std::log(high_power / low_power));
  for (int left = steps - 1; left >= 0; --left) {
    stages.push_back(
        {haplotypes * 2 / 3, haplotypes, high_power * std::pow(low_power / high_power, 1.0 * left / steps)});
  }

  // Further copies shorten the tips, so the times must keep moving.
  for (int have = haplotypes; have < genes; have = stages.back().genes) {
    const int next = std::min(genes, have + 1 + have / 20);
    const double way_left = std::log(1.0 * genes / next) / std::log(1.0 * genes / haplotypes);
    stages.push_back({haplotypes * 2 / 3 + have / 50, next, std::pow(high_power, way_left), 24});
  }
  return stages;
}

}  // namespace timemachine
