#include "exact/finite/state_space.hpp"

#include <algorithm>

namespace timemachine::finite_exact {

void remove_lineage(State& state, std::size_t entry) {
  if (--state[entry].count == 0) state.erase(state.begin() + entry);
}

// One lineage of the lowest type moves up by one, and the others of that type go back to type 0.
void advance(State& state) {
  const TypeCount lowest = state.front();
  if (state.size() > 1 && state[1].type == lowest.type + 1) {
    state.erase(state.begin());
    ++state.front().count;
  } else {
    state.front() = {lowest.type + 1, 1};
  }
  if (lowest.count > 1) state.insert(state.begin(), {0, lowest.count - 1});
}

StateSpace::StateSpace(std::size_t types, int most_lineages)
    : types_(types), table_((most_lineages + 1) * types, 1) {
  for (int lineages = 1; lineages <= most_lineages; ++lineages) {
    for (std::size_t type = 1; type < types; ++type) {
      table_[lineages * types + type] = states(type - 1, lineages) + states(type, lineages - 1);
    }
  }
}

State StateSpace::state(int lineages, std::size_t rank) const {
  State found;
  std::uint32_t type = types_ - 1;
  for (; lineages > 0; --lineages) {
    while (type > 0 && states(type - 1, lineages) > rank) --type;
    if (type > 0) rank -= states(type - 1, lineages);
    if (found.empty() || found.back().type != type) found.push_back({type, 0});
    ++found.back().count;
  }
  std::ranges::reverse(found);
  return found;
}

}  // namespace timemachine::finite_exact
