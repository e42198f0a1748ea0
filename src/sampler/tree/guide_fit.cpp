// Under the ideal proposal all weights are equal. So each round regresses the pilots' weights on how much
// more often than expected they used each factor, and moves the logs of the factors by the slopes. The
// weights are first tempered and rescaled, (w^t - 1) / t: near t = 0 that is the log-weight, which converges
// in a few rounds from afar, and t = 1 is the cross-entropy method, which guards the upper tail.
#include "sampler/tree/guide_fit.hpp"

#include <numeric>
#include <unordered_map>

#include "sampler/tree/walker.hpp"

namespace timemachine {
namespace {

constexpr int most_rounds = 12;
constexpr double good_enough = 0.15;  // variance of the log-weights
constexpr double least_ess = 0.8;     // of the tempered weights, as a share
constexpr double prior_events = 40;   // shrinks the steps of factors that are seldom used
constexpr double step_size = 0.7;

// A pilot's say in the gradient, and in the curvature.
struct Vote {
  double signal = 0;
  double weight = 0;
};

// What the pilots did under one combination of cells.
struct Usage {
  Guide::Cells cells{};
  double gradient = 0;
  double events = 0;
};

// The expected number of a vertex's events is its rate times the sum over events of 1 / total rate.
class UsageWatcher {
 public:
  explicit UsageWatcher(int vertices) : spells_(vertices) {}

  void begin_history(const Vote& vote) { vote_ = vote; }

  void rate_set(int vertex, const Guide::Cells& cells, std::int64_t rate) {
    Spell& spell = spells_[vertex];
    spell.expected += spell.rate * (clock_ - spell.since);
    spell.since = clock_;
    spell.rate = static_cast<double>(rate);
    if (cells == spell.cells) return;
    close(spell);
    spell.cells = cells;
  }

  void event_drawn(int vertex, std::int64_t total_rate) {
    clock_ += 1.0 / total_rate;
    ++spells_[vertex].drawn;
  }

  // In order of first use, which no hash function can change.
  std::vector<Usage> take_usage() {
    index_.clear();
    return std::exchange(usage_, {});
  }

  void end_history() {
    for (int vertex = 0; vertex < std::ssize(spells_); ++vertex) rate_set(vertex, {}, 0);
    clock_ = 0;
  }

 private:
  struct Spell {
    Guide::Cells cells{};
    double rate = 0;
    double since = 0;
    double expected = 0;
    double drawn = 0;
  };

  struct Hash {
    std::size_t operator()(const Guide::Cells& cells) const noexcept {
      return std::accumulate(cells.begin(), cells.end(), std::size_t{0},
                             [](std::size_t hash, int cell) { return hash * 8191 + cell; });
    }
  };

  void close(Spell& spell) {
    if (spell.expected + spell.drawn == 0) return;
    const auto [entry, added] = index_.try_emplace(spell.cells, usage_.size());
    if (added) usage_.push_back({spell.cells});
    usage_[entry->second].gradient += vote_.signal * (spell.drawn - spell.expected);
    usage_[entry->second].events += vote_.weight * (spell.drawn + spell.expected) / 2;
    spell.expected = spell.drawn = 0;
  }

  std::vector<Spell> spells_;
  std::unordered_map<Guide::Cells, std::size_t, Hash> index_;
  std::vector<Usage> usage_;
  Vote vote_;
  double clock_ = 0;
};

double variance(const std::vector<double>& values) {
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / values.size();
  double total = 0;
  for (const double value : values) total += (value - mean) * (value - mean);
  return total / values.size();
}

// Lowers `temper` from 1 until the weights, raised to that power, are even enough.
std::vector<Vote> votes(const std::vector<double>& log_weights, double& temper) {
  const double top = *std::ranges::max_element(log_weights);
  std::vector<double> weights(log_weights.size());
  for (temper = 1;; temper *= 0.8) {
    std::ranges::transform(log_weights, weights.begin(),
                           [&](double x) { return std::exp(temper * (x - top)); });
    const double mean = std::accumulate(weights.begin(), weights.end(), 0.0) / weights.size();
    if (mean * mean < least_ess * (mean * mean + variance(weights))) continue;
    std::vector<Vote> votes;
    votes.reserve(weights.size());
    for (const double weight : weights) votes.push_back({(weight / mean - 1) / temper, weight / mean});
    return votes;
  }
}

// The ridge regression, by two Gauss-Seidel sweeps over the tables.
std::vector<double> slopes(const std::vector<Usage>& usage, std::size_t cells, double ridge) {
  std::vector<double> slopes(cells, 0);
  std::vector<double> curvature(cells, ridge);
  for (const Usage& use : usage) {
    for (const int cell : use.cells) curvature[cell] += use.events;
  }
  std::vector<double> gradient(cells);
  for (int pass = 0; pass < 2 * Guide::tables; ++pass) {
    const int table = pass % Guide::tables;
    std::ranges::fill(gradient, 0);
    for (const Usage& use : usage) {
      double others = -slopes[use.cells[table]];
      for (const int cell : use.cells) others += slopes[cell];
      gradient[use.cells[table]] += use.gradient - use.events * others;
    }
    for (const Usage& use : usage)
      slopes[use.cells[table]] = gradient[use.cells[table]] / curvature[use.cells[table]];
  }
  return slopes;
}

class Pilots {
 public:
  Pilots(const Skeleton& skeleton, const Guide& guide, double mu, const Cancel& cancel)
      : plain_(skeleton, guide),
        watched_(skeleton, guide, UsageWatcher(skeleton.vertices())),
        lineages_(skeleton.tree.sites()),
        count_(std::clamp(8 * (skeleton.vertices() + skeleton.tree.sites()), 100, 1000)),
        mu_(mu),
        cancel_(cancel) {}

  std::vector<double> log_weights(const StreamKey& key) {
    Random random(key);
    std::vector<double> log_weights(count_);
    for (double& log_weight : log_weights) {
      cancel_.check();
      plain_.start();
      plain_.descend(0, random, lineages_);
      log_weight = log_weight_at(mu_, plain_.progress(), lineages_);
    }
    return log_weights;
  }

  // Draws the same histories again, which saves storing them until their votes are known.
  std::vector<Usage> usage(const StreamKey& key, const std::vector<Vote>& votes) {
    Random random(key);
    for (const Vote& vote : votes) {
      cancel_.check();
      watched_.watcher().begin_history(vote);
      watched_.start();
      watched_.descend(0, random, lineages_);
      watched_.watcher().end_history();
    }
    return watched_.watcher().take_usage();
  }

 private:
  Walker<> plain_;
  Walker<UsageWatcher> watched_;
  std::vector<int> lineages_;
  int count_;
  double mu_;
  const Cancel& cancel_;
};

}  // namespace

Guide fit_guide(const Skeleton& skeleton, double mu, const Cancel& cancel) {
  Guide guide(skeleton);
  Pilots pilots(skeleton, guide, mu, cancel);
  for (int round = 0; round < most_rounds; ++round) {
    const StreamKey key{.subject = hash_with(0, "guide"), .batch = static_cast<std::uint64_t>(round)};
    const std::vector<double> log_weights = pilots.log_weights(key);
    const bool last = round + 1 == most_rounds || variance(log_weights) < good_enough;
    double temper = 1;
    const std::vector<Usage> usage = pilots.usage(key, votes(log_weights, temper));
    const std::vector<double> steps = slopes(usage, guide.factors().size(), prior_events / temper);
    for (std::size_t cell = 0; cell < steps.size(); ++cell) {
      guide.factors()[cell] *= static_cast<float>(std::exp(std::clamp(step_size * steps[cell], -1.0, 1.0)));
    }
    if (last) break;
  }
  return guide;
}

}  // namespace timemachine
