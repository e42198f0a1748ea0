#include "exact/finite/guess.hpp"

#include <algorithm>
#include <utility>

#include "exact/finite/linear_system.hpp"

namespace timemachine::finite_exact {
namespace {

// For each deme, whether migration can lead from it to one that holds lineages.
std::vector<bool> in_reach(const Demes& demes, const State& occupancy) {
  std::vector<bool> reach(demes.count());
  std::vector<std::size_t> open;
  for (const TypeCount& deme : occupancy) open.push_back(deme.type);
  while (!open.empty()) {
    const std::size_t to = open.back();
    open.pop_back();
    if (reach[to]) continue;
    reach[to] = true;
    for (std::size_t from = 0; from < demes.count(); ++from) {
      if (demes.migration(from, to) > 0) open.push_back(from);
    }
  }
  return reach;
}

// The expected time spent in `target` from each type, with the entries that underflowed in `times` restored.
std::vector<Wide> times_in(std::size_t target, const Matrix& times, const LineageChain& chain,
                           const std::vector<double>& leak, const Cancel& cancel) {
  std::vector<Wide> column;
  for (std::size_t type = 0; type < times.size; ++type) column.push_back(Wide::of(times(type, target)));
  if (std::ranges::all_of(column, [](Wide time) { return time.exponent > -900; })) return column;

  LinearSystem system(times.size);
  for (std::size_t type = 0; type < times.size; ++type) {
    const double total = leak[type] + chain.types[type].rate;
    Rows& rows = system.blocks[type / Block::size];
    for (const auto& [to, rate] : chain.types[type].moves) rows.add(to, rate / total);
    rows.end_row(leak[type] / total);
    if (type == target) system.source[type] = Wide::of(1 / total);
  }
  solve(std::move(system), times.size, column, cancel);
  return column;
}

}  // namespace

Guess::Guess(const LineageChain& chain, const State& occupancy, const Cancel& cancel) {
  const std::size_t types = chain.types.size();
  const std::vector<bool> reach = in_reach(chain.demes, occupancy);
  std::vector<double> meeting_rate(chain.demes.count());
  for (const auto& [deme, lineages] : occupancy) meeting_rate[deme] = lineages / chain.demes.sizes[deme];

  Matrix flow(types);
  std::vector<double> leak;
  for (std::size_t type = 0; type < types; ++type) {
    for (const auto& [to, rate] : chain.types[type].moves) flow(type, to) = rate;
    leak.push_back(reach[chain.types[type].deme] ? meeting_rate[chain.types[type].deme] : 1);
  }
  const Matrix times = occupation_times(flow, leak);

  meets_.resize(types * types);
  alone_.resize(types);
  for (std::size_t other = 0; other < types; ++other) {
    if (leak[other] == 0) continue;
    const std::vector<Wide> column = times_in(other, times, chain, leak, cancel);
    for (std::size_t type = 0; type < types; ++type) {
      if (reach[chain.types[other].deme]) {
        meets_[type * types + other] = (column[type] * chain.types[other].meeting).normalised();
      } else {
        alone_[type] += column[type];
      }
    }
  }
}

}  // namespace timemachine::finite_exact
