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
#include <vector>

#include "base/cancel.hpp"
#include "model/finite_problem.hpp"

namespace timemachine {

inline constexpr std::size_t node_count = 16;

// Under `all-loci`, node q stands for first_count[q] to first_count[q + 1] - 1 mutations, and the last node
// for so many that the source is forgotten.
inline constexpr std::array<int, node_count> first_count = {0, 1, 2,  3,  4,  5,  6,  7,
                                                            8, 9, 10, 12, 16, 24, 40, 80};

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

// One set of nodes for every number of lineages, under `one-locus` in one deme. It is coarser than the
// epochs', but a pair of haplotypes then has the same values wherever it comes in an order of the genes.
struct WideGuess {
  static constexpr int most_lineages = 200;  // past this a table of pairs saves nothing
  WideGuess(const FiniteProblem& problem, double mu, int most_others, const Cancel& cancel);

  Epoch epoch;
  std::vector<NodeValues> weights;  // [others - 1]: they sum to 1 / others
};

}  // namespace timemachine
