#include "exact/tree_solver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "exact/tree_closure.hpp"
#include "exact/tree_level.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

constexpr double most_bytes = 2e9;
constexpr double most_work = 2e10;    // in states: a few minutes
constexpr int most_sites = 2'000;     // beyond this, even counting the states takes time
constexpr double work_per_node = 60;  // of a shape, for listing it and finding its leaves

struct Cost {
  double states = 0;
  double work = 0;
  double bytes = 0;

  bool affordable() const { return work <= most_work && bytes <= most_bytes; }
};

// Of solving up to each level, one mu after another. A closure keeps that level and those in `kept`.
std::vector<Cost> costs(const GeneTree& tree, int sites, std::span<const int> kept, double mu_values) {
  std::vector<Cost> costs;
  Cost cost;
  double kept_bytes = 0;
  double previous_bytes = 0;
  double working_bytes = 0;
  for (const LevelSize& size : level_sizes(tree, std::min(sites, most_sites))) {
    const int level = static_cast<int>(costs.size());
    const double bytes = size.shapes * (250 + 24 * level) + 8 * size.states;
    const double bytes_if_kept = bytes + 8 * (mu_values - 1) * size.states;
    cost.states += size.states;
    cost.work += mu_values * (size.states + work_per_node * size.shapes * (level + 1));
    working_bytes = std::max(working_bytes, previous_bytes + bytes);
    const auto copies = std::ranges::count(kept, level);
    cost.bytes =
        working_bytes + kept_bytes + (kept.empty() ? 0 : std::max<double>(copies, 1) * bytes_if_kept);
    if (copies > 0) kept_bytes += copies * bytes_if_kept;
    previous_bytes = bytes;
    costs.push_back(cost);
  }
  return costs;
}

std::string describe(const std::vector<Cost>& costs, int sites) {
  const Cost& cost = costs.back();
  if (sites > most_sites) return fmt::format("{} sites; the limit is {}", sites, most_sites);
  if (!(cost.bytes < 1e300)) return "more than 1e290 states";
  return fmt::format("{:.3g} states and needs {:.3g} GB; the limits are {:g} GB and a few minutes' work",
                     cost.states, cost.bytes / 1e9, most_bytes / 1e9);
}

LevelValues close_with_ewens(const GeneTree& tree, double mu, const Shapes& shapes, const Cancel& cancel) {
  const auto closure = ewens_closure(tree, static_cast<int>(shapes[0].nodes.size()) - 1, {&mu, 1}, cancel);
  std::vector<int> scratch;
  LevelValues level;
  for (const Shape& shape : shapes) {
    // Within a shape the closure depends on the number of lineages alone.
    StoppedTree stopped{shape.nodes, shape.most};
    std::vector<double> by_lineages;
    for (std::size_t axis = 0; axis < shape.nodes.size();) {
      closure->evaluate(stopped, scratch, {&by_lineages.emplace_back(), 1});
      while (axis < shape.nodes.size() && stopped.counts[axis] <= 1) ++axis;
      if (axis < shape.nodes.size()) --stopped.counts[axis];
    }
    std::ranges::reverse(by_lineages);
    ShapeValues& closed = level.emplace_back();
    closed.log_scale = *std::ranges::max_element(by_lineages);
    for (double& value : by_lineages) value = std::exp(value - closed.log_scale);

    closed.values.reserve(shape.states);
    RowCursor cursor(shape);
    for (const int fewest = cursor.lineages(); closed.values.size() < shape.states; cursor.next()) {
      cancel.check();
      const auto row = by_lineages.begin() + (cursor.lineages() - fewest);
      closed.values.insert(closed.values.end(), row, row + shape.most[shape.row_axis]);
    }
  }
  return level;
}

// The log-likelihood with the Ewens closure at `stop` sites, which is the true one for 0.
double solve_from(const GeneTree& tree, double mu, int stop, const Cancel& cancel) {
  TreeLevel level = level_without_sites(tree);
  while (level.sites() < stop) level.shapes = shapes_with_one_more_site(tree, level.shapes, cancel);
  if (stop > 0) level.values = close_with_ewens(tree, mu, level.shapes, cancel);
  climb(tree, mu, tree.sites(), cancel, level);
  const ShapeValues& whole = level.values.front();
  return log_likelihood_offset(tree, mu) + whole.log_scale + std::log(whole.values.back());
}

}  // namespace

void check_tree_solvable(const Sample& sample, Closure closure, std::span<const int> stops, bool closure_only,
                         std::size_t mu_values) {
  if (closure_only && (closure == Closure::ewens || stops.empty() || stops.back() == 0)) return;
  const GeneTree tree = gene_tree(sample);
  const std::vector<int> kept = closure_only ? stop_levels(tree, stops) : std::vector<int>();
  const int sites = closure_only ? kept.back() : tree.sites();
  const std::vector<Cost> needed = costs(tree, sites, kept, closure_only ? mu_values : 1);
  if (sites <= most_sites && needed.back().affordable()) return;

  const std::string place = sample.name.empty() ? "" : sample.name + ": ";
  if (!closure_only) {
    throw InputError(
        fmt::format("{}the exact recursion for this gene tree has {}", place, describe(needed, sites)),
        "use --method is, which is unbiased and states its error");
  }
  const auto highest = std::ranges::find_if_not(needed, &Cost::affordable) - needed.begin() - 1;
  throw InputError(
      fmt::format("{}the exact closure at {} sites, for {} value{} of mu, has {}", place, sites, mu_values,
                  mu_values == 1 ? "" : "s", describe(needed, sites)),
      fmt::format("use --stop {} or less, or --closure ewens, which is biased", std::max<long>(highest, 0)));
}

std::vector<double> solve_tree(const Sample& sample, double mu, Closure closure, std::span<const int> stops,
                               const Cancel& cancel) {
  check_tree_solvable(sample, closure, stops, false);
  const GeneTree tree = gene_tree(sample);
  std::map<int, double> solved;
  std::vector<double> log_likelihoods;
  for (const int stop : stop_levels(tree, stops)) {
    const int level = closure == Closure::ewens ? stop : 0;
    if (!solved.contains(level)) solved[level] = solve_from(tree, mu, level, cancel);
    log_likelihoods.push_back(solved[level]);
  }
  return log_likelihoods;
}

}  // namespace timemachine
