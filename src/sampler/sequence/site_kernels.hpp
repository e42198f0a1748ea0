// The vector loops of Felsenstein's pruning, for at most four alleles.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "model/finite_problem.hpp"

namespace timemachine {

inline constexpr std::size_t bases = 4;

// A number for each of a few site patterns.
struct alignas(64) PatternValues {
  static constexpr std::size_t width = 8;
  std::array<double, width> at{};
};

// The same for each allele. A partial likelihood is a run of these, and its scale at each pattern is free.
using Partial = std::array<PatternValues, bases>;

// How one site changes along an edge.
struct Substitution {
  struct alignas(64) Square {
    std::array<double, bases * bases> at{};  // [parent][child]
  };

  Substitution(const FiniteProblem& problem, double mu);

  double rate;                  // of mutations at one site
  std::array<Square, 9> terms;  // of the exponential's series: (P - I)^k / k!
};

// A place on an edge at which a subtree could be joined.
struct Junction {
  const Partial* above;  // the data outside the edge, at its top
  const Partial* below;  // the data under the edge, at its foot
  const Partial* subtree;
  double to_above;  // the three lengths
  double to_below;
  double to_subtree;
};

// `counts` holds the sites of each pattern, and gives the length of every partial.
struct SiteKernels {
  using Counts = std::span<const PatternValues>;

  // The product, scaled to sum to 1 at each pattern. The second returns the log of the scale taken out.
  void (*multiply)(Counts counts, const Partial* left, const Partial* right, Partial* out);
  double (*multiply_with_log)(Counts counts, const Partial* left, const Partial* right, Partial* out);

  // From the foot of an edge to its top, and from its top to its foot.
  void (*carry_up)(Counts counts, const Substitution& model, double length, const Partial* in, Partial* out);
  void (*carry_down)(Counts counts, const Substitution& model, double length, const Partial* in,
                     Partial* out);

  // The log of the factor by which the likelihood changes when the subtree is joined, up to its own scale.
  double (*log_gain)(Counts counts, const Substitution& model, const Junction& junction);

  // The sum of the times, each capped at `cap`.
  double (*capped_sum)(std::span<const double> times, double cap);
};

// For this processor.
SiteKernels site_kernels();

}  // namespace timemachine
