// The weights of the mixture guess: how long a new lineage goes before it joins another, and in which deme.
#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "sampler/finite/mixture_guess.hpp"

namespace timemachine {

struct NodeWeights {
  NodeValues log_largest;          // over the pairs of demes
  std::vector<NodeValues> shares;  // [child's deme][source's deme]: of the largest
  Matrix totals;                   // (child's deme, source's deme): the sum over the nodes

  // What makes the guess in `deme` sum to 1.
  double normaliser(std::size_t deme, std::span<const int> genes_by_deme) const {
    double total = 0;
    for (std::size_t source = 0; source < totals.size; ++source)
      total += genes_by_deme[source] * totals(deme, source);
    return total;
  }
};

// One thread's weights, worked out when first needed. They depend on the lineages in each deme only through
// rounded counts, so few are ever made and no event solves a linear system.
class NodeWeightCache {
 public:
  NodeWeightCache(const FiniteProblem& problem, const MixtureGuess& guess);

  // Lasts until the next call.
  const NodeWeights& at(int others, std::span<const int> genes_by_deme);

 private:
  // With over three demes even rounded counts seldom recur. A lineage is then taken to see two places: its
  // home, and all the rest as one.
  struct HomeAndAway {
    std::array<double, node_count> home;  // the time spent there
    std::array<double, node_count> away;
  };

  const NodeWeights& for_few_demes(int others, std::span<const int> genes_by_deme);
  const NodeWeights& for_many_demes(int others, std::span<const int> genes_by_deme);
  const Matrix& whereabouts(int others);
  const HomeAndAway& home_and_away(int others, std::size_t home, int genes_at_home);

  const FiniteProblem& problem_;
  const MixtureGuess& guess_;
  std::unordered_map<std::uint64_t, NodeWeights> known_;
  std::uint64_t last_key_ = 0;
  const NodeWeights* last_ = nullptr;

  std::unordered_map<int, Matrix> whereabouts_;  // by epoch: (home, other deme), its share of the time away
  std::unordered_map<std::uint64_t, HomeAndAway> rows_;
  std::vector<std::array<double, node_count>> joining_;  // [home][deme]
  NodeWeights assembled_;
};

}  // namespace timemachine
