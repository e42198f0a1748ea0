#include "sampler/finite/mixture_guess.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sampler/finite/particles.hpp"

namespace timemachine {
namespace {

// Under `all-loci`, node q stands for first_count[q] to first_count[q + 1] - 1 mutations, and the last node
// for so many that the source is forgotten.
constexpr std::array<int, node_count> first_count = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 24, 40, 80};

// The trapezium rule after the map s = exp(t - exp(-t)). Four-point Gauss-Laguerre misses both ends: times
// near 0, which matter when mu is large, and the long ones that join distant haplotypes.
void place_nodes(Epoch& epoch, const Demes& demes, double mu, double fewest_others) {
  const double size = std::accumulate(demes.sizes.begin(), demes.sizes.end(), 0.0);
  const double rate = mu + 1.4 * fewest_others / size;
  double slowest = fewest_others / size;
  for (std::size_t deme = 0; deme < demes.count(); ++deme) {
    if (demes.migration.row_sum(deme) > 0) slowest = std::min(slowest, demes.migration.row_sum(deme));
  }
  constexpr double first = -1.3;
  const double step = (std::log(std::clamp(5 * rate / slowest, 40.0, 2000.0)) - first) / (node_count - 1);
  const auto time_at = [&](double t) { return std::exp(t - std::exp(-t)) / rate; };
  for (std::size_t node = 0; node < node_count; ++node) {
    const double t = first + node * step;
    epoch.time[node] = time_at(t);
    epoch.span[node] = step * time_at(t) * (1 + std::exp(-t));
  }
  epoch.span[0] += time_at(first - step / 2);
  epoch.end = time_at(first + (node_count - 0.5) * step);
}

std::vector<Matrix> chances_by_count(const FiniteProblem& problem) {
  std::vector<Matrix> chances;
  Matrix power = identity_matrix(problem.alleles());
  for (int count = 0; chances.size() + 1 < node_count; ++count) {
    const std::size_t node = chances.size();
    if (count == (first_count[node] + first_count[node + 1] - 1) / 2) chances.push_back(power);
    power = power * problem.transition;
  }
  for (std::size_t i = 0; i < power.values.size(); ++i) power.values[i] = problem.stationary[i % power.size];
  chances.push_back(power);
  return chances;
}

void tabulate(Epoch& epoch, const FiniteProblem& problem) {
  const std::size_t alleles = problem.alleles();
  epoch.terms.resize(alleles * alleles);
  for (std::size_t node = 0; node < node_count; ++node) {
    Matrix& chance = epoch.chance[node];
    for (double& value : chance.values) value = std::max(value, 1e-200);
    const Matrix mutated = chance * problem.transition;
    for (std::size_t child = 0; child < alleles; ++child) {
      for (std::size_t source = 0; source < alleles; ++source) {
        LocusTerms& terms = epoch.terms[child * alleles + source];
        terms.log_chance.at[node] = std::log2(chance(source, child));
        terms.mutated.at[node] = problem.mutate == Mutate::all_loci
                                     ? std::log2(std::max(mutated(source, child), 1e-300))
                                     : mutated(source, child) / chance(source, child);
      }
    }
  }
  epoch.relative = epoch.terms;
  for (std::size_t pair = 0; pair < epoch.terms.size(); ++pair) {
    const LocusTerms& equal = epoch.terms[pair / alleles * (alleles + 1)];
    for (std::size_t node = 0; node < node_count; ++node) {
      epoch.relative[pair].log_chance.at[node] -= equal.log_chance.at[node];
      epoch.relative[pair].mutated.at[node] -= equal.mutated.at[node];
    }
  }
}

void add_scaled(Matrix& sum, const Matrix& term, double scale) {
  for (std::size_t i = 0; i < sum.values.size(); ++i) sum.values[i] += scale * term.values[i];
}

// For each node, the time that a lineage spends in each deme before it is absorbed at the rates `joining`.
std::vector<Matrix> times_by_node(const FiniteProblem& problem, double mu, const Epoch& epoch,
                                  std::vector<double> joining) {
  const Matrix& flow = problem.demes.migration;
  std::vector<Matrix> times(node_count, Matrix(flow.size));
  for (double& rate : joining) rate += 1e-9;  // a lineage may be unable to reach any other
  Matrix beyond = identity_matrix(flow.size);
  if (problem.mutate == Mutate::one_locus) {
    const auto survival = [&](double time) {
      return flow.size == 1 ? Matrix(1, std::exp(-joining[0] * time))
                            : transition_chances(flow, joining, time);
    };
    for (std::size_t node = 0; node < node_count; ++node)
      add_scaled(times[node], survival(epoch.time[node]), epoch.span[node]);
    beyond = survival(epoch.end);
  } else {
    std::vector<double> ending = joining;
    for (double& rate : ending) rate += mu;
    const Matrix between_mutations = occupation_times(flow, ending);
    for (std::size_t node = 0; node + 1 < node_count; ++node) {
      for (int count = first_count[node]; count < first_count[node + 1]; ++count) {
        beyond = beyond * between_mutations;
        add_scaled(times[node], beyond, 1);
        for (double& value : beyond.values) value *= mu;
      }
    }
  }
  add_scaled(times.back(), beyond * occupation_times(flow, joining), 1);
  return times;
}

NodeWeights node_weights(const FiniteProblem& problem, double mu, const Epoch& epoch,
                         std::vector<double> genes) {
  const std::vector<double>& sizes = problem.demes.sizes;
  for (std::size_t deme = 0; deme < sizes.size(); ++deme) genes[deme] /= sizes[deme];
  std::vector<Matrix> times = times_by_node(problem, mu, epoch, std::move(genes));

  NodeWeights weights{{}, std::vector<NodeValues>(sizes.size() * sizes.size()), Matrix(sizes.size())};
  for (std::size_t node = 0; node < node_count; ++node) {
    std::vector<double>& values = times[node].values;
    for (std::size_t pair = 0; pair < values.size(); ++pair) values[pair] /= sizes[pair % sizes.size()];
    const double largest = std::max(*std::ranges::max_element(values), 1e-300);
    weights.log_largest.at[node] = std::log2(largest);
    for (std::size_t pair = 0; pair < values.size(); ++pair) {
      weights.shares[pair].at[node] = std::max(values[pair] / largest, 1e-9);  // a guess must be positive
      weights.totals.values[pair] += largest * weights.shares[pair].at[node];
    }
  }
  return weights;
}

}  // namespace

MixtureGuess::MixtureGuess(const FiniteProblem& problem, double mu, int most_others, const Cancel& cancel)
    : mu_(mu) {
  if (problem.mutate == Mutate::all_loci) {
    epochs_.emplace_back().chance = chances_by_count(problem);
    tabulate(epochs_.back(), problem);
    return;
  }
  const std::vector<double> no_leak(problem.alleles());
  for (int fewest = 1; fewest <= most_others; fewest *= 2) {
    Epoch& epoch = epochs_.emplace_back();
    place_nodes(epoch, problem.demes, mu, fewest);
    for (const double time : epoch.time) {
      cancel.check();
      epoch.chance.push_back(transition_chances(problem.transition, no_leak, time * mu / problem.loci));
    }
    tabulate(epoch, problem);
  }
}

const NodeWeights& NodeWeightCache::at(int others, std::span<const int> genes_by_deme, std::size_t home) {
  // With many demes even rounded counts seldom recur, so there the lineages away from home are taken to be
  // spread by size.
  const std::size_t demes = genes_by_deme.size();
  const bool spread = demes > 3;
  const auto rounded = [](int count) { return count < 256 ? count : coarse_count(count); };
  std::array<int, 3> counts{};
  if (demes == 1) {
    counts[0] = rounded(others);
  } else if (spread) {
    counts = {coarse_count(genes_by_deme[home]), coarse_count(others - genes_by_deme[home]),
              static_cast<int>(home)};
  } else {
    std::ranges::transform(genes_by_deme, counts.begin(), coarse_count);
  }
  std::uint64_t key = std::bit_width(static_cast<unsigned>(others));  // the epoch
  for (const int count : counts) {
    const int shift = std::max<int>(std::bit_width(static_cast<unsigned>(count)), 8) - 8;
    key = key << 16 | shift << 8 | count >> shift;
  }
  if (key == last_key_) return *last_;

  auto found = known_.find(key);
  if (found == known_.end()) {
    if (known_.size() * (demes * demes + 4) > 1'000'000) known_.clear();
    const std::vector<double>& sizes = problem_.demes.sizes;
    const double size_away = std::accumulate(sizes.begin(), sizes.end(), -sizes[home]);
    std::vector<double> genes(demes);
    for (std::size_t deme = 0; deme < demes; ++deme) {
      genes[deme] = !spread ? counts[deme] : deme == home ? counts[0] : counts[1] * sizes[deme] / size_away;
    }
    found = known_.emplace(key, node_weights(problem_, guess_.mu(), guess_.epoch(others), std::move(genes)))
                .first;
  }
  last_key_ = key;
  last_ = &found->second;
  return *last_;
}

}  // namespace timemachine
