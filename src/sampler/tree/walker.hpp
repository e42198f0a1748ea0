// One history under infinite sites, drawn back in time.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "base/random.hpp"
#include "sampler/tree/guide.hpp"
#include "sampler/tree/rate_table.hpp"

namespace timemachine {

struct Progress {
  int lineages = 0;
  int sites = 0;
  double log_weight = 0;  // for the reduced probability, less the factor 1/(k-1+mu) of each mutation
};

// The log of the product of k-1+mu over mutations that met k lineages, for each mu.
void log_mutation_divisors(std::span<const int> lineages, std::span<const double> mu, std::span<double> logs);

// A watcher is told of each new rate and each event. The fit of the guide uses one.
struct NoWatcher {
  void rate_set(int /*vertex*/, std::int64_t /*rate*/) {}
  void cells_set(int /*vertex*/, const Guide::Cells& /*cells*/) {}  // just after the rate that they give
  void event_drawn(int /*vertex*/, std::int64_t /*total_rate*/) {}
};

// Rates are brought up to date only where an event is likely to have changed them. A stale rate costs a
// little variance and no bias, since the weight uses the rates that the draw used.
template <class Watcher = NoWatcher>
class Walker {
 public:
  Walker(const Skeleton& skeleton, const Guide& guide, Watcher watcher = {})
      : skeleton_(skeleton),
        guide_(guide),
        watcher_(std::move(watcher)),
        rates_(skeleton.vertices()),
        per_lineage_(skeleton.vertices()) {}

  void start() { resume(skeleton_.start, {skeleton_.tree.genes, skeleton_.tree.sites(), 0}); }

  void resume(std::span<const Vertex> state, const Progress& progress) {
    state_.assign(state.begin(), state.end());
    progress_ = progress;
    begin_epoch();
  }

  // Goes on until `level` sites are left. Notes the lineages that each mutation meets, by its turn.
  void descend(int level, Random& random, std::span<int> lineages_at_mutation) {
    double weight = 1;
    while (progress_.sites > level) {
      const int vertex = rates_.draw(random);
      watcher_.event_drawn(vertex, rates_.total());
      // The event's coefficient in the recursion, over its chance. A coalescence has its count in both.
      weight *= rates_.total() / (static_cast<double>(per_lineage_[vertex]) * progress_.lineages);
      if (state_[vertex].count > 1) {
        coalesce(vertex);
      } else {
        lineages_at_mutation[skeleton_.tree.sites() - progress_.sites] = progress_.lineages;
        weight *= mutate(vertex);
      }
      if (weight > 1e200 || weight < 1e-200) progress_.log_weight += std::log(std::exchange(weight, 1));
    }
    progress_.log_weight += std::log(weight);
  }

  std::span<const Vertex> state() const { return state_; }
  const Progress& progress() const { return progress_; }
  Watcher& watcher() { return watcher_; }

 private:
  void coalesce(int vertex) {
    const int count = --state_[vertex].count;
    if (epoch_of(--progress_.lineages) != epoch_) {
      begin_epoch();
    } else if (size_class(count) == size_class(count + 1)) {
      set_rate(vertex, count * per_lineage_[vertex]);
    } else {
      update(vertex);
      update_leaves_around(vertex);
    }
  }

  // Returns the coefficient.
  int mutate(int vertex) {
    Vertex& leaf = state_[vertex];
    const int edge = leaf.edges;
    const int fork = far_end(vertex);
    const int sites = --state_[edge].sites_above;
    --progress_.sites;
    int coefficient = 1;
    if (sites > 0) {
      leaf.node = edge == vertex ? skeleton_.tree.parent[leaf.node] : skeleton_.node_below(leaf.node, edge);
    } else {
      leaf.count = GeneTree::gone;
      coefficient = std::max(state_[fork].count++, 1);
      --state_[fork].degree;
      state_[fork].edges ^= edge;
    }
    for (int above = skeleton_.parent[edge]; above >= 0 && state_[above].count != GeneTree::gone;
         above = skeleton_.parent[above]) {
      const int below = state_[above].sites_below--;
      if (above != fork && size_class(below) != size_class(below - 1)) update_leaves_around(above);
    }
    update(vertex);
    update(fork);
    if (state_[fork].degree <= Guide::most_degree) update_leaves_around(fork, vertex);
    return coefficient;
  }

  int far_end(int leaf) const {
    return state_[leaf].edges == leaf ? skeleton_.parent[leaf] : state_[leaf].edges;
  }

  bool may_mutate(int vertex) const {
    return state_[vertex].count == 1 && state_[vertex].degree == 1 && skeleton_.tree.may_go(vertex);
  }

  void begin_epoch() {
    epoch_ = epoch_of(progress_.lineages);
    for (int vertex = 0; vertex < skeleton_.vertices(); ++vertex) update(vertex);
  }

  void update_leaves_around(int fork, int except = -1) {
    for (const int vertex : skeleton_.neighbours[fork]) {
      if (vertex != except && may_mutate(vertex)) update_leaf(vertex);
    }
  }

  void update(int vertex) {
    const Vertex& state = state_[vertex];
    if (state.count > 1) {
      use_cells(vertex, guide_.coalescence_cells(vertex, state, epoch_), 1);
    } else if (may_mutate(vertex)) {
      update_leaf(vertex);
    } else {
      set_rate(vertex, 0);
    }
  }

  void update_leaf(int vertex) {
    const Vertex& leaf = state_[vertex];
    const Vertex& fork = state_[far_end(vertex)];
    const int sites = state_[leaf.edges].sites_above;
    const int others = fork.sites_below - leaf.sites_above;
    use_cells(vertex, guide_.mutation_cells(vertex, leaf, epoch_, sites, fork, others),
              guide_.run_factor(sites));
  }

  void use_cells(int vertex, const Guide::Cells& cells, float base) {
    per_lineage_[vertex] = guide_.rate_per_lineage(cells, base);
    set_rate(vertex, state_[vertex].count * per_lineage_[vertex]);
    watcher_.cells_set(vertex, cells);
  }

  void set_rate(int vertex, std::int64_t rate) {
    rates_.set(vertex, rate);
    watcher_.rate_set(vertex, rate);
  }

  const Skeleton& skeleton_;
  const Guide& guide_;
  Watcher watcher_;
  std::vector<Vertex> state_;
  RateTable rates_;
  std::vector<std::int64_t> per_lineage_;  // each vertex's rate over its count
  Progress progress_;
  int epoch_ = 0;
};

// The log of the weight so far, at one mu.
inline double log_weight_at(double mu, const Progress& progress, std::span<const int> lineages_at_mutation) {
  double divisor = 0;
  log_mutation_divisors(lineages_at_mutation.first(lineages_at_mutation.size() - progress.sites), {&mu, 1},
                        {&divisor, 1});
  return progress.log_weight - divisor;
}

}  // namespace timemachine
