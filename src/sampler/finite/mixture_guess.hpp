// The guess for linked loci and for demes, as a mixture over sixteen nodes:
//
//   guess(child | deme a) ~ sum over other lineages s and nodes q of
//                           weight_q(a, deme of s) * product over loci l of chance_q(s_l, child_l).
//
// Under `one-locus` a node is a time back to the lineage that is copied; under `all-loci`, a number of
// mutations. The mixture only approximates the guesses of Stephens & Donnelly and De Iorio & Griffiths, but
// a step sums its masses explicitly, so the estimate has no bias.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "base/cancel.hpp"
#include "model/finite_problem.hpp"

namespace timemachine {

inline constexpr std::size_t node_count = 16;

struct alignas(64) NodeValues {
  float at[node_count];
};

// What one locus adds to two sums over the loci. Logs in this file are to base 2.
struct LocusTerms {
  NodeValues log_chance;
  // For a path whose last step is a mutation: under `all-loci` the log of its chance, and under `one-locus`
  // the ratio of its chance to the plain one.
  NodeValues mutated;
};

// The nodes for numbers of lineages within a factor of two.
struct Epoch {
  std::array<double, node_count> time{};
  std::array<double, node_count> span{};  // the quadrature's weights
  double end = 0;                         // the last node also stands for all later times

  std::vector<Matrix> chance;        // [node](source, child)
  std::vector<LocusTerms> terms;     // [child][source]
  std::vector<LocusTerms> relative;  // the same, less those of a source that equals the child
};

class MixtureGuess {
 public:
  MixtureGuess(const FiniteProblem& problem, double mu, int most_others, const Cancel& cancel);

  double mu() const { return mu_; }
  const Epoch& epoch(int others) const {
    return epochs_[std::min<std::size_t>(std::bit_width(static_cast<unsigned>(others)), epochs_.size()) - 1];
  }

 private:
  double mu_;
  std::vector<Epoch> epochs_;
};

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
  NodeWeightCache(const FiniteProblem& problem, const MixtureGuess& guess)
      : problem_(problem), guess_(guess) {}

  // Lasts until the next call.
  const NodeWeights& at(int others, std::span<const int> genes_by_deme, std::size_t home);

 private:
  const FiniteProblem& problem_;
  const MixtureGuess& guess_;
  std::unordered_map<std::uint64_t, NodeWeights> known_;
  std::uint64_t last_key_ = 0;
  const NodeWeights* last_ = nullptr;
};

}  // namespace timemachine
