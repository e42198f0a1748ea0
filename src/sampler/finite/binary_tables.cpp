#include "sampler/finite/binary_tables.hpp"

#include <algorithm>
#include <cmath>

namespace timemachine {
namespace {

void add_chances(BinaryPaths& paths, const Matrix& power, int mutations) {
  std::array<std::vector<double>, 4> raised;
  for (std::size_t entry = 0; entry < 4; ++entry) {
    raised[entry] = {1};
    for (int count = 0; count < paths.loci; ++count)
      raised[entry].push_back(raised[entry].back() * power.values[entry]);
  }
  for (int ones = 0; ones <= paths.loci; ++ones) {
    for (int shared = 0; shared <= ones; ++shared) {
      for (int alone = 0; alone <= paths.loci - ones; ++alone) {
        const std::size_t pair = ones * paths.classes + paths.class_of(ones, shared, alone);
        paths.chance[pair * paths.steps + mutations - 1] = raised[0][paths.loci - ones - alone] *
                                                           raised[1][ones - shared] * raised[2][alone] *
                                                           raised[3][shared];
      }
    }
  }
}

}  // namespace

std::optional<BinaryPaths> binary_paths(const FiniteProblem& problem) {
  const Matrix& step = problem.transition;
  const double rarer = std::min(problem.stationary[0], problem.stationary[1]);
  const double memory = std::abs(step(0, 0) - step(1, 0));
  const double smallest = *std::ranges::min_element(step.values);
  if (std::pow(smallest, problem.loci) < 1e-22) return std::nullopt;

  BinaryPaths paths;
  paths.loci = problem.loci;
  paths.classes = std::max(48, ((paths.loci / 2 + 1) * ((paths.loci + 1) / 2 + 1) + 15) / 16 * 16);
  for (paths.mixed = 2; std::pow(memory, paths.mixed - 1) * paths.loci / rarer > 1e-7; ++paths.mixed) {
    if (paths.mixed == 128) return std::nullopt;
  }
  for (int ones = 0; ones <= paths.loci; ++ones) {
    paths.stationary.push_back(std::pow(problem.stationary[1], ones) *
                               std::pow(problem.stationary[0], paths.loci - ones));
  }
  paths.steps = (paths.mixed + 15) / 16 * 16;
  paths.chance.resize((paths.loci + 1) * paths.classes * paths.steps);
  Matrix before = identity_matrix(2);
  for (int mutations = 1; mutations <= paths.mixed; ++mutations) {
    if (mutations == paths.mixed) {
      for (std::size_t entry = 0; entry < 4; ++entry) before.values[entry] = problem.stationary[entry % 2];
    }
    const Matrix after = before * step;
    add_chances(paths, after, mutations);
    auto& bridge = paths.bridge.emplace_back();
    for (std::size_t entry = 0; entry < 4; ++entry) {
      bridge[entry] = std::llround(0x1p31 * before(entry / 2, 1) * step(1, entry % 2) / after.values[entry]);
    }
    before = after;
  }
  return paths;
}

BinaryMasses::BinaryMasses(const BinaryPaths& paths, Proposal proposal, double mu, int most_others)
    : rows_per_level_(paths.loci + 1),
      classes_(paths.classes),
      steps_(paths.steps),
      shares_(most_others * steps_),
      distinct_(most_others * rows_per_level_ * classes_),
      identical_(most_others * rows_per_level_) {
  std::vector<double> share(proposal == Proposal::sd ? paths.mixed : 1);
  for (int others = 1; others <= most_others; ++others) {
    share[0] = mu / (others + mu);
    for (std::size_t m = 1; m < share.size(); ++m) share[m] = share[m - 1] * share[0];
    if (proposal == Proposal::sd) share.back() *= (others + mu) / others;  // and all longer paths
    // Shares too small to matter are left at 0, as subnormal numbers are slow.
    for (std::size_t m = 0; m < share.size() && share[m] > 1e-14 * share[0]; ++m)
      shares_[(others - 1) * steps_ + m] = share[m];

    for (int ones = 0; ones <= paths.loci; ++ones) {
      const std::uint32_t same = paths.class_of(ones, ones, 0);
      for (std::uint32_t pair = 0; pair <= paths.class_of(ones, ones, paths.loci - ones); ++pair) {
        const float* chance = paths.chances(ones, pair);
        double mass = 0;
        for (std::size_t m = 0; m < share.size(); ++m) mass += share[m] * chance[m];
        if (pair == same) {
          identical_[row(others, ones)] = mass;
        } else {
          distinct_[row(others, ones) * classes_ + pair] = mass;
        }
      }
    }
  }
}

}  // namespace timemachine
