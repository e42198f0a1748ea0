// Numbers the states of each level without gaps, in the combinatorial number system.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace timemachine {

// Some lineages of one type.
struct TypeCount {
  std::uint32_t type = 0;  // the sum over loci l of allele[l] * alleles^l, plus deme * alleles^loci
  int count = 0;
};

namespace finite_exact {

// Each type present, once, in ascending order.
using State = std::vector<TypeCount>;

void remove_lineage(State& state, std::size_t entry);

// Moves on to the state of the next rank.
void advance(State& state);

// With its lineages sorted by type as t[0], t[1], ..., a state has the rank sum over k of C(t[k] + k, k + 1).
class StateSpace {
 public:
  StateSpace() = default;
  StateSpace(std::size_t types, int most_lineages);

  std::size_t size(int lineages) const { return states(types_ - 1, lineages); }
  State state(int lineages, std::size_t rank) const;

  std::size_t rank(std::span<const TypeCount> state) const {
    std::size_t sum = 0;
    int placed = 0;
    for (const TypeCount& entry : state) sum += place(entry, placed);
    return sum;
  }

  // The rank after one lineage of `type` is added.
  std::size_t rank_with(std::span<const TypeCount> state, std::uint32_t type) const {
    std::size_t sum = 0;
    int placed = 0;
    auto entry = state.begin();
    for (; entry != state.end() && entry->type < type; ++entry) sum += place(*entry, placed);
    sum += place({type, 1}, placed);
    for (; entry != state.end(); ++entry) sum += place(*entry, placed);
    return sum;
  }

 private:
  // How many states have no type above `highest`.
  std::size_t states(std::size_t highest, int lineages) const { return table_[lineages * types_ + highest]; }

  std::size_t place(TypeCount entry, int& placed) const {
    placed += entry.count;
    return states(entry.type, placed) - states(entry.type, placed - entry.count);
  }

  std::size_t types_ = 0;
  std::vector<std::size_t> table_;
};

}  // namespace finite_exact
}  // namespace timemachine
