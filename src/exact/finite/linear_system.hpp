// Sparse systems x = A x + b with no negative entry, solved to a relative accuracy in every unknown.
#pragma once

#include <cstdint>
#include <vector>

#include "base/cancel.hpp"
#include "exact/finite/blocks.hpp"
#include "exact/finite/wide.hpp"

namespace timemachine::finite_exact {

// The rows of A in one Block.
struct Rows {
  std::vector<std::uint32_t> starts = {0};
  std::vector<std::uint32_t> columns;
  std::vector<double> weights;
  // [row]: by how much rounding makes its chances sum to more than 1. It matters where `ending` is tiny.
  std::vector<double> excess;

  void add(std::size_t column, double weight) {
    columns.push_back(column);
    weights.push_back(weight);
  }
  // `ending` is the chance that the chain ends instead of moving.
  void end_row(double ending);
};

struct LinearSystem {
  explicit LinearSystem(std::size_t unknowns) : blocks(Block::count(unknowns)), source(unknowns) {}

  std::vector<Rows> blocks;  // A: the moves of a chain that ends sooner or later
  std::vector<Wide> source;  // b
};

// Turns a guess into the solution. The chain makes about `moves` moves, and each adds its own error.
void solve(LinearSystem system, double moves, std::vector<Wide>& values, const Cancel& cancel);

}  // namespace timemachine::finite_exact
