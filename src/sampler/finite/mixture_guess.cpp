#include "sampler/finite/mixture_guess.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace timemachine {
namespace {

// The trapezium rule after the map s = exp(t - exp(-t)). Four-point Gauss-Laguerre misses both ends: times
// near 0, which matter when mu is large, and the long ones that join distant haplotypes.
void place_nodes(Epoch& epoch, const Demes& demes, double mu, double fewest_others, double usual_others) {
  const double size = std::accumulate(demes.sizes.begin(), demes.sizes.end(), 0.0);
  const double rate = mu + usual_others / size;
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

Epoch timed_epoch(const FiniteProblem& problem, double mu, double fewest_others, double usual_others,
                  const Cancel& cancel) {
  Epoch epoch;
  place_nodes(epoch, problem.demes, mu, fewest_others, usual_others);
  const std::vector<double> no_leak(problem.alleles());
  for (const double time : epoch.time) {
    cancel.check();
    epoch.chance.push_back(transition_chances(problem.transition, no_leak, time * mu / problem.loci));
  }
  tabulate(epoch, problem);
  return epoch;
}

}  // namespace

MixtureGuess::MixtureGuess(const FiniteProblem& problem, double mu, int most_others, const Cancel& cancel)
    : mu_(mu) {
  if (problem.mutate == Mutate::all_loci) {
    epochs_.emplace_back().chance = chances_by_count(problem);
    tabulate(epochs_.back(), problem);
    return;
  }
  for (int fewest = 1; fewest <= most_others; fewest *= 2)
    epochs_.push_back(timed_epoch(problem, mu, fewest, 1.4 * fewest, cancel));
}

WideGuess::WideGuess(const FiniteProblem& problem, double mu, int most_others, const Cancel& cancel)
    : epoch(timed_epoch(problem, mu, 1, most_others / 2.0, cancel)), weights(most_others) {
  for (int others = 1; others <= most_others; ++others) {
    std::array<double, node_count> share;
    for (std::size_t node = 0; node < node_count; ++node)
      share[node] = epoch.span[node] * std::exp(-others * epoch.time[node]);
    share.back() += std::exp(-others * epoch.end) / others;
    const double total = others * std::accumulate(share.begin(), share.end(), 0.0);
    for (std::size_t node = 0; node < node_count; ++node)
      weights[others - 1].at[node] = std::max(share[node] / total, 1e-12);
  }
}

}  // namespace timemachine
