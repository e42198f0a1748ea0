// The proposal under infinite sites. A vertex has the next event at a rate of its count times four factors,
// each looked up by a few features of its surroundings. Under `sd` all factors are 1, which is the proposal
// of Stephens & Donnelly (2000). The features were chosen by measurement: see docs/infinite-sites.md.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "model/choices.hpp"
#include "sampler/tree/skeleton.hpp"

namespace timemachine {

// Counts 0 to 4 have a class each; the later classes begin at 5, 7, 10, 16 and 32.
inline constexpr int size_classes = 10;
inline int size_class(int size) {
  static constexpr std::array<std::uint8_t, 33> classes = {0, 1, 2, 3, 4, 5, 5, 6, 6, 6, 7, 7, 7, 7, 7, 7, 8,
                                                           8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 9};
  return classes[std::min(size, 32)];
}

// Two epochs for each doubling of the lineages, which begin at 2, 3, 4, 6, 8, 12 and so on.
inline int epoch_of(int lineages) {
  const int shift = static_cast<int>(std::bit_width(static_cast<unsigned>(lineages) | 2)) - 2;
  return 2 * shift + (lineages >> shift) - 1;
}

class Guide {
 public:
  static constexpr int tables = 4;
  static constexpr int most_degree = 6;   // larger degrees are not told apart
  using Cells = std::array<int, tables>;  // one index into `factors` for each table

  Guide(const Skeleton& skeleton, Proposal proposal)
      : run_slope_(proposal == Proposal::guided ? 0.1F : 0),
        by_vertex_(shared_cells),
        per_vertex_(size_classes * 3 + 2 * (epoch_of(skeleton.tree.genes) + 1)),
        by_node_(by_vertex_ + skeleton.vertices() * per_vertex_),
        factors_(by_node_ + 2 * skeleton.tree.nodes(), 1) {}

  Cells coalescence_cells(int vertex, const Vertex& state, int epoch) const {
    const int count = size_class(state.count);
    const int children = std::min(state.degree - (state.sites_above > 0 ? 1 : 0), 3);
    const int own = by_vertex_ + vertex * per_vertex_;
    return {by_edge_and_count + (count * 4 + children) * size_classes + size_class(state.sites_above),
            by_clade + count * size_classes + size_class(state.sites_below),  //
            own + size_classes * 3 + 2 * epoch,                               //
            own + count * 3 + std::min(children, 2)};
  }

  // For a leaf with `sites` on its edge, at whose other end is `fork` with `other_sites` below it.
  Cells mutation_cells(int vertex, const Vertex& state, int epoch, int sites, const Vertex& fork,
                       int other_sites) const {
    const int run = size_class(sites - 1);
    const int degree = std::min(fork.degree, most_degree);
    return {by_fork + (degree * size_classes + run) * size_classes + size_class(fork.count),
            by_siblings + (size_class(other_sites) * size_classes + run) * 3 + std::min(fork.count, 2),
            by_vertex_ + vertex * per_vertex_ + size_classes * 3 + 2 * epoch + 1,
            by_node_ + 2 * state.node + (state.edges == vertex ? 0 : 1)};
  }

  // Long runs of sites are used up in proportion to their lengths, which classes are too coarse to show.
  float run_factor(int sites) const { return 1 + run_slope_ * (sites - 1); }

  // A whole number, so that sums of rates are exact. The bounds keep every event possible, and sums in range.
  std::int64_t rate_per_lineage(const Cells& cells, float base) const {
    const float product =
        (factors_[cells[0]] * factors_[cells[1]]) * (factors_[cells[2]] * factors_[cells[3]]);
    return static_cast<std::int64_t>(std::min(std::max(product * (base * 0x1p24F), 0x1p10F), 0x1p38F));
  }

  std::vector<float>& factors() { return factors_; }

 private:
  // Where the tables begin that all vertices share.
  static constexpr int by_edge_and_count = 0;
  static constexpr int by_clade = by_edge_and_count + size_classes * 4 * size_classes;
  static constexpr int by_fork = by_clade + size_classes * size_classes;
  static constexpr int by_siblings = by_fork + (most_degree + 1) * size_classes * size_classes;
  static constexpr int shared_cells = by_siblings + size_classes * size_classes * 3;

  float run_slope_;
  int by_vertex_;
  int per_vertex_;
  int by_node_;
  std::vector<float> factors_;
};

}  // namespace timemachine
