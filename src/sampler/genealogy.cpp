#include "sampler/genealogy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>

#include "timemachine/error.hpp"

namespace timemachine {
namespace {

constexpr std::int64_t most_events = 200'000'000;

std::size_t draw_index(std::span<const double> rates, double total, Random& random) {
  double left = random.uniform() * total;
  std::size_t index = 0;
  while (index + 1 < rates.size() && (left -= rates[index]) >= 0) ++index;
  return index;
}

int take_one(std::vector<int>& lineages, Random& random) {
  std::swap(lineages[random.below(lineages.size())], lineages.back());
  const int taken = lineages.back();
  lineages.pop_back();
  return taken;
}

}  // namespace

Genealogy draw_genealogy(const Demes& demes, const std::vector<int>& genes, Random& random) {
  const std::size_t count = demes.count();
  std::vector<std::vector<int>> lineages(count);
  std::vector<double> leaving(count);
  int nodes = 0;
  for (std::size_t deme = 0; deme < count; ++deme) {
    while (std::ssize(lineages[deme]) < genes[deme]) lineages[deme].push_back(nodes++);
    leaving[deme] = demes.migration.row_sum(deme);
  }
  const int branches = 2 * nodes - 2;
  Genealogy tree{std::vector<int>(branches), std::vector<double>(branches)};
  std::vector<double> ages(branches + 1);

  std::vector<double> rates(2 * count);  // for each deme, coalescence and then migration
  double now = 0;
  for (std::int64_t event = 0; nodes <= branches; ++event) {
    for (std::size_t deme = 0; deme < count; ++deme) {
      const double present = lineages[deme].size();
      rates[2 * deme] = present * (present - 1) / 2 / (count == 1 ? 1 : demes.sizes[deme]);
      rates[2 * deme + 1] = present * leaving[deme] / 2;
    }
    const double total = std::accumulate(rates.begin(), rates.end(), 0.0);
    if (total == 0 || event == most_events) {
      throw InputError(fmt::format("--migration: the lineages have not met after {} events", event),
                       "use rates that join all the demes and are closer to one another");
    }
    now -= std::log(random.uniform()) / total;
    const std::size_t kind = draw_index(rates, total, random);
    const std::size_t deme = kind / 2;
    if (kind % 2 == 1) {
      const auto row = std::span(demes.migration.values).subspan(deme * count, count);
      const int migrant = take_one(lineages[deme], random);
      lineages[draw_index(row, leaving[deme], random)].push_back(migrant);
      continue;
    }
    for (const int child : {take_one(lineages[deme], random), take_one(lineages[deme], random)}) {
      tree.parents[child] = nodes;
      tree.lengths[child] = now - ages[child];
    }
    ages[nodes] = now;
    lineages[deme].push_back(nodes++);
  }
  return tree;
}

}  // namespace timemachine
