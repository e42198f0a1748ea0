// Shares a loop between threads. The blocks do not depend on the threads, so neither do the results.
#pragma once

#include <cstddef>
#include <functional>

#include "base/cancel.hpp"

namespace timemachine::finite_exact {

struct Block {
  static constexpr std::size_t size = 4096;

  std::size_t index = 0;
  std::size_t first = 0;
  std::size_t end = 0;

  static std::size_t count(std::size_t items) { return (items + size - 1) / size; }
};

// Runs `work` as OpenMP tasks, which idle threads of the team take up. Rethrows what any of them threw.
void for_each_block(std::size_t items, const Cancel& cancel, const std::function<void(const Block&)>& work);

}  // namespace timemachine::finite_exact
