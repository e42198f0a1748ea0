// Under the ideal proposal all weights are equal. So each round regresses the pilots' weights on how much
// more often than expected they used each factor, and moves the logs of the factors by the slopes. The
// weights are first tempered and rescaled, (w^t - 1) / t. Near t = 0 that is the log-weight, which converges
// in a few rounds from afar; t = 1 is the cross-entropy method, which guards the upper tail.
#include "sampler/tree/guide_fit.hpp"

#include <numeric>

#include "sampler/tree/pilot_log.hpp"
#include "sampler/tree/walker.hpp"

namespace timemachine {
namespace {

constexpr std::size_t most_rounds = 12;
constexpr std::size_t most_spells = 4'000'000;  // in one round: bounds the time and memory for huge trees
constexpr double good_enough = 0.15;            // variance of the log-weights
constexpr double least_share = 0.8;             // effective, of the tempered weights
constexpr double prior_events = 25;             // shrinks the steps of factors that are seldom used
constexpr double step_size = 0.6;

// What the pilots did under one combination of cells.
struct Usage {
  Guide::Cells cells{};
  double gradient = 0;
  double events = 0;
};

struct TemperedWeights {
  double temper = 1;
  std::vector<double> weights;  // with mean 1
};

double mean(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / values.size();
}

double variance(const std::vector<double>& values) {
  const double centre = mean(values);
  double total = 0;
  for (const double value : values) total += (value - centre) * (value - centre);
  return total / values.size();
}

std::vector<double> draw_pilots(Walker<PilotLog>& walker, const Skeleton& skeleton, double mu, Random& random,
                                const Cancel& cancel) {
  const int pilots = std::clamp(8 * (skeleton.vertices() + skeleton.tree.sites()), 100, 1000);
  std::vector<int> lineages(skeleton.tree.sites());
  std::vector<double> log_weights;
  walker.watcher().clear();
  while (std::ssize(log_weights) < pilots && walker.watcher().size() < most_spells) {
    cancel.check();
    walker.start();
    walker.descend(0, random, lineages);
    walker.watcher().end_history();
    log_weights.push_back(log_weight_at(mu, walker.progress(), lineages));
  }
  return log_weights;
}

// Lowers the power from 1 until the weights are even enough.
TemperedWeights temper(const std::vector<double>& log_weights) {
  const double top = *std::ranges::max_element(log_weights);
  for (TemperedWeights tempered{1, log_weights};; tempered.temper *= 0.8) {
    std::ranges::transform(log_weights, tempered.weights.begin(),
                           [&](double log_weight) { return std::exp(tempered.temper * (log_weight - top)); });
    const double centre = mean(tempered.weights);
    for (double& weight : tempered.weights) weight /= centre;
    if (1 / (1 + variance(tempered.weights)) >= least_share) return tempered;
  }
}

std::vector<Usage> tally(const PilotLog& log, const TemperedWeights& tempered) {
  std::vector<Usage> usage;
  for (const Guide::Cells& cells : log.combinations()) usage.push_back({cells});
  for (std::size_t pilot = 0; pilot < tempered.weights.size(); ++pilot) {
    const double weight = tempered.weights[pilot];
    const double signal = (weight - 1) / tempered.temper;
    for (const PilotLog::Spell& spell : log.spells(pilot)) {
      usage[spell.combination].gradient += signal * (spell.drawn - spell.expected);
      usage[spell.combination].events += weight * (spell.drawn + spell.expected) / 2;
    }
  }
  return usage;
}

// The ridge regression, by Gauss-Seidel sweeps over the tables.
std::vector<double> regress(const std::vector<Usage>& usage, std::size_t cells, double ridge) {
  constexpr int sweeps = 4;
  std::vector<double> slopes(cells, 0);
  std::vector<double> curvature(cells, ridge);
  for (const Usage& use : usage) {
    for (const int cell : use.cells) curvature[cell] += use.events;
  }
  std::vector<double> gradient(cells);
  for (int pass = 0; pass < sweeps * Guide::tables; ++pass) {
    const int table = pass % Guide::tables;
    std::ranges::fill(gradient, 0);
    for (const Usage& use : usage) {
      double others = -slopes[use.cells[table]];
      for (const int cell : use.cells) others += slopes[cell];
      gradient[use.cells[table]] += use.gradient - use.events * others;
    }
    for (const Usage& use : usage) {
      const int cell = use.cells[table];
      slopes[cell] = gradient[cell] / curvature[cell];
    }
  }
  return slopes;
}

bool finished(const std::vector<double>& variances) {
  const std::size_t rounds = variances.size();
  const bool stalled = rounds > 2 && variances.back() > 0.85 * variances[rounds - 3];
  return rounds == most_rounds || stalled || (rounds > 0 && variances.back() < good_enough);
}

}  // namespace

Guide fit_guide(const Skeleton& skeleton, double mu, const Cancel& cancel) {
  Guide guide(skeleton, Proposal::guided);
  Walker walker(skeleton, guide, PilotLog(skeleton.vertices()));
  Random random({.subject = hash_with(0, "guide")});
  std::vector<double> variances;  // of each round's log-weights
  while (!finished(variances)) {
    const std::vector<double> log_weights = draw_pilots(walker, skeleton, mu, random, cancel);
    variances.push_back(variance(log_weights));
    const TemperedWeights tempered = temper(log_weights);
    const double ridge = prior_events / std::pow(tempered.temper, 1.5);  // the noise grows as 1 / temper
    const std::vector<double> slopes =
        regress(tally(walker.watcher(), tempered), guide.factors().size(), ridge);
    for (std::size_t cell = 0; cell < slopes.size(); ++cell) {
      guide.factors()[cell] *= static_cast<float>(std::exp(std::clamp(step_size * slopes[cell], -1.0, 1.0)));
    }
  }
  return guide;
}

}  // namespace timemachine
