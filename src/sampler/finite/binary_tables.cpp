#include "sampler/finite/binary_tables.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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
        paths.chance[pair * paths.mixed + mutations - 1] = raised[0][paths.loci - ones - alone] *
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
  if (std::pow(smallest, problem.loci) < 1e-18) return std::nullopt;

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
  paths.chance.resize((paths.loci + 1) * paths.classes * paths.mixed);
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
      distinct_(most_others * rows_per_level_ * classes_),
      identical_(most_others * rows_per_level_) {
  std::vector<double> share(proposal == Proposal::sd ? paths.mixed : 1);
  for (int others = 1; others <= most_others; ++others) {
    share[0] = mu / (others + mu);
    for (std::size_t m = 1; m < share.size(); ++m) share[m] = share[m - 1] * share[0];
    if (proposal == Proposal::sd) share.back() *= (others + mu) / others;  // and all longer paths
    if (proposal == Proposal::sd) add_steps(paths, share);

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

// Which way round the loci differ only scales a pair's chances, so one pair stands for all.
void BinaryMasses::add_steps(const BinaryPaths& paths, std::span<const double> shares) {
  const std::size_t used =
      std::ranges::count_if(shares, [&](double share) { return share > 1e-28 * shares[0]; });
  StepTable& table = steps_.emplace_back(StepTable{(used + 15) / 16 * 16, {}});
  table.values.assign(rows_per_level_ * rows_per_level_ * table.width, 1);
  for (int shared = 0; shared <= paths.loci; ++shared) {
    for (int apart = 0; apart <= paths.loci - shared; ++apart) {
      const float* chance = paths.chances(shared, paths.class_of(shared, shared, apart));
      const double total = std::inner_product(shares.begin(), shares.end(), chance, 0.0);
      float* out = &table.values[(shared * rows_per_level_ + apart) * table.width];
      double sum = 0;
      for (std::size_t m = 0; m + 1 < used; ++m) out[m] = (sum += shares[m] * chance[m]) / total;
    }
  }
}

}  // namespace timemachine
