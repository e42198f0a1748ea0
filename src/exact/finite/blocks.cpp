#include "exact/finite/blocks.hpp"

#include <algorithm>
#include <exception>
#include <vector>

namespace timemachine::finite_exact {

void for_each_block(std::size_t items, const Cancel& cancel, const std::function<void(const Block&)>& work) {
  const auto run = [&](std::size_t index) {
    cancel.check();
    work({index, index * Block::size, std::min(items, (index + 1) * Block::size)});
  };
  const std::size_t blocks = Block::count(items);
  if (blocks == 1) return run(0);

  std::vector<std::exception_ptr> failures(blocks);
#pragma omp taskloop default(shared)
  for (std::size_t index = 0; index < blocks; ++index) {
    try {
      run(index);
    } catch (...) {
      failures[index] = std::current_exception();
    }
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace timemachine::finite_exact
