#include "sampler/finite/node_weights.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sampler/finite/particles.hpp"

namespace timemachine {
namespace {

void add_scaled(Matrix& sum, const Matrix& term, double scale) {
  for (std::size_t i = 0; i < sum.values.size(); ++i) sum.values[i] += scale * term.values[i];
}

// For each node, the time that a lineage spends in each deme before it is absorbed at the rates `joining`.
std::vector<Matrix> times_by_node(Mutate mutate, const Matrix& flow, double mu, const Epoch& epoch,
                                  std::vector<double> joining) {
  std::vector<Matrix> times(node_count, Matrix(flow.size));
  for (double& rate : joining) rate += 1e-9;  // a lineage may be unable to reach any other
  Matrix beyond = identity_matrix(flow.size);
  if (mutate == Mutate::one_locus) {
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

// From the chance, for each pair of demes, of joining one given lineage there at each node.
void set_weights(std::span<const std::array<double, node_count>> joining, NodeWeights& weights) {
  std::array<double, node_count> largest;
  largest.fill(1e-300);
  for (const auto& pair : joining) {
    for (std::size_t node = 0; node < node_count; ++node) largest[node] = std::max(largest[node], pair[node]);
  }
  std::array<double, node_count> scale;
  for (std::size_t node = 0; node < node_count; ++node) {
    weights.log_largest.at[node] = std::log2(largest[node]);
    scale[node] = 1 / largest[node];
  }
  weights.shares.resize(joining.size());
  for (std::size_t pair = 0; pair < joining.size(); ++pair) {
    double total = 0;
    for (std::size_t node = 0; node < node_count; ++node) {
      weights.shares[pair].at[node] =
          std::max(joining[pair][node] * scale[node], 1e-9);  // a guess must be positive
      total += largest[node] * weights.shares[pair].at[node];
    }
    weights.totals.values[pair] = total;
  }
}

int epoch_number(int others) { return std::bit_width(static_cast<unsigned>(others)); }

// Counts that coarse_count has rounded, or that are under 256, take 16 bits each.
std::uint64_t key_of(int others, const std::array<int, 3>& counts) {
  std::uint64_t key = epoch_number(others);
  for (const int count : counts) {
    const int shift = std::max<int>(std::bit_width(static_cast<unsigned>(count)), 8) - 8;
    key = key << 16 | shift << 8 | count >> shift;
  }
  return key;
}

constexpr std::size_t most_kept = 100'000;

}  // namespace

NodeWeightCache::NodeWeightCache(const FiniteProblem& problem, const MixtureGuess& guess)
    : problem_(problem),
      guess_(guess),
      joining_(problem.demes.migration.values.size()),
      assembled_{{}, {}, Matrix(problem.demes.count())} {}

const NodeWeights& NodeWeightCache::at(int others, std::span<const int> genes_by_deme) {
  return genes_by_deme.size() <= 3 ? for_few_demes(others, genes_by_deme)
                                   : for_many_demes(others, genes_by_deme);
}

const NodeWeights& NodeWeightCache::for_few_demes(int others, std::span<const int> genes_by_deme) {
  const std::vector<double>& sizes = problem_.demes.sizes;
  std::array<int, 3> counts{};
  std::ranges::transform(genes_by_deme, counts.begin(), coarse_count);
  if (sizes.size() == 1 && others < 256) counts[0] = others;
  const std::uint64_t key = key_of(others, counts);
  if (key == last_key_) return *last_;

  auto found = known_.find(key);
  if (found == known_.end()) {
    if (known_.size() == most_kept) known_.clear();
    std::vector<double> rates(sizes.size());
    for (std::size_t deme = 0; deme < sizes.size(); ++deme) rates[deme] = counts[deme] / sizes[deme];
    const auto times = times_by_node(problem_.mutate, problem_.demes.migration, guess_.mu(),
                                     guess_.epoch(others), std::move(rates));
    for (std::size_t pair = 0; pair < joining_.size(); ++pair) {
      for (std::size_t node = 0; node < node_count; ++node)
        joining_[pair][node] = times[node].values[pair] / sizes[pair % sizes.size()];
    }
    set_weights(joining_, assembled_);
    found = known_.emplace(key, assembled_).first;
  }
  last_key_ = key;
  last_ = &found->second;
  return *last_;
}

const Matrix& NodeWeightCache::whereabouts(int others) {
  const auto [found, fresh] = whereabouts_.try_emplace(epoch_number(others));
  Matrix& shares = found->second;
  if (!fresh) return shares;
  const std::vector<double>& sizes = problem_.demes.sizes;
  const double joining =
      std::ldexp(0.7, epoch_number(others)) / std::accumulate(sizes.begin(), sizes.end(), 0.0);
  shares = occupation_times(problem_.demes.migration, std::vector(sizes.size(), joining));
  for (std::size_t home = 0; home < sizes.size(); ++home) {
    shares(home, home) = 0;
    const double away = std::max(shares.row_sum(home), 1e-300);
    for (std::size_t deme = 0; deme < sizes.size(); ++deme) shares(home, deme) /= away;
  }
  return shares;
}

const NodeWeightCache::HomeAndAway& NodeWeightCache::home_and_away(int others, std::size_t home,
                                                                   int genes_at_home) {
  const std::array<int, 3> counts = {coarse_count(genes_at_home), coarse_count(others - genes_at_home),
                                     static_cast<int>(home)};
  if (rows_.size() == most_kept) rows_.clear();
  const auto [found, fresh] = rows_.try_emplace(key_of(others, counts));
  if (!fresh) return found->second;

  const Demes& demes = problem_.demes;
  Matrix flow(2);
  flow(0, 1) = demes.migration.row_sum(home);
  for (std::size_t deme = 0; deme < demes.count(); ++deme)
    flow(1, 0) += whereabouts(others)(home, deme) * demes.migration(deme, home);
  const double size_away = std::accumulate(demes.sizes.begin(), demes.sizes.end(), -demes.sizes[home]);
  const auto times = times_by_node(problem_.mutate, flow, guess_.mu(), guess_.epoch(others),
                                   {counts[0] / demes.sizes[home], counts[1] / size_away});
  for (std::size_t node = 0; node < node_count; ++node) {
    found->second.home[node] = times[node](0, 0);
    found->second.away[node] = times[node](0, 1);
  }
  return found->second;
}

const NodeWeights& NodeWeightCache::for_many_demes(int others, std::span<const int> genes_by_deme) {
  const std::vector<double>& sizes = problem_.demes.sizes;
  const Matrix& shares = whereabouts(others);
  for (std::size_t home = 0; home < sizes.size(); ++home) {
    const HomeAndAway& times = home_and_away(others, home, genes_by_deme[home]);
    for (std::size_t deme = 0; deme < sizes.size(); ++deme) {
      const double scale = (deme == home ? 1 : shares(home, deme)) / sizes[deme];
      const auto& time = deme == home ? times.home : times.away;
      for (std::size_t node = 0; node < node_count; ++node)
        joining_[home * sizes.size() + deme][node] = scale * time[node];
    }
  }
  set_weights(joining_, assembled_);
  return assembled_;
}

}  // namespace timemachine
