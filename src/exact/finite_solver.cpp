#include "exact/finite_solver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <set>
#include <string>

#include "exact/finite/cost.hpp"
#include "exact/finite/recursion.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

using namespace finite_exact;

// For one solve. Every thread may be at one, and clusters seldom give a core less than 2 GB.
constexpr double most_bytes = 1e9;
constexpr double most_seconds = 600;

// The level at which the closure takes the place of the recursion: 1 if it changes nothing.
int closed_level(const FiniteProblem& problem, Closure closure, int stop) {
  const bool exact = closure == Closure::exact || (closure == Closure::pac && has_closed_form(problem)) ||
                     (has_closed_form(problem) && problem.parent_independent());
  return exact ? 1 : std::clamp(stop, 1, problem.genes);
}

bool needs_recursion(const FiniteProblem& problem, Closure closure, int level) {
  if (level == 1) return !has_closed_form(problem);
  return closure != Closure::pim || level < problem.genes;
}

State sampled_state(const FiniteProblem& problem) {
  State state;
  for (const FiniteProblem::Type& type : problem.types) {
    std::uint32_t index = type.deme;
    for (std::size_t locus = problem.loci; locus-- > 0;)
      index = index * problem.alleles() + type.alleles[locus];
    state.push_back({index, type.count});
  }
  std::ranges::sort(state, {}, &TypeCount::type);
  return state;
}

double log_ordered(const FiniteProblem& problem, double mu, Closure closure, int closed,
                   const Cancel& cancel) {
  if (!needs_recursion(problem, closure, closed)) {
    return DirichletMultinomial(problem, closed == 1 ? equivalent_mu(problem, mu) : mu).of_sample(problem);
  }
  const Recursion recursion(problem, mu, problem.genes, cancel);
  Level level = closure == Closure::pim && closed > 1 ? recursion.pim_closure(closed) : recursion.root();
  while (level.lineages < closed) level = recursion.guess_next(level);
  while (level.lineages < problem.genes) level = recursion.solve_next(level);
  return recursion.log_probability(level, sampled_state(problem));
}

std::string count_from_log(double log_count) {
  const double digits = log_count / std::numbers::ln10;
  return digits < 9 ? fmt::format("{:.0f}", std::exp(log_count)) : fmt::format("about 1e{:.0f}", digits);
}

}  // namespace

bool has_closed_form(const FiniteProblem& problem) {
  if (problem.genes == 1 || problem.alleles() == 1) return true;
  return problem.demes.count() == 1 &&
         (problem.parent_independent() || (problem.alleles() == 2 && problem.loci == 1));
}

void check_solvable(const FiniteProblem& problem, double mu, int lineages, Closure closure,
                    std::span<const int> stops, bool closure_only) {
  std::set<int> starts;
  for (const int stop : stops) starts.insert(closed_level(problem, closure, stop));
  if (closure_only || starts.empty()) starts = {1};
  std::erase_if(starts, [&](int level) { return !needs_recursion(problem, closure, level); });
  if (starts.empty() || lineages < 2) return;

  const LevelCost top = level_cost(problem, mu, lineages);
  const auto refuse = [&](const std::string& excess) {
    throw InputError(
        fmt::format("--{} exact: {} {} have {} states, too many to solve {}",
                    closure_only ? "closure" : "method", lineages, closure_only ? "lineages" : "genes",
                    count_from_log(top.log_states), excess),
        closure_only ? "use --closure pac, or a lower --stop" : "use --method is or --method smc");
  };
  double bytes = top.bytes;
  double seconds = 0;
  const int lowest = closure == Closure::pim ? *starts.begin() + 1 : 2;
  for (int level = lineages; level >= lowest; --level) {
    const LevelCost cost = level_cost(problem, mu, level);
    if (closure_only && std::ranges::find(stops, level) != stops.end()) {
      bytes += sizeof(double) * std::exp(cost.log_states);
    }
    if (bytes > most_bytes) refuse(fmt::format("in {:g} GB", most_bytes / 1e9));
    const auto solves = std::distance(starts.begin(), starts.lower_bound(level));
    seconds += cost.seconds * std::max<double>(solves, 1);
    if (seconds > most_seconds) refuse(fmt::format("in {:g} minutes at mu = {:g}", most_seconds / 60, mu));
  }
}

std::vector<double> solve_finite(const FiniteProblem& problem, double mu, Closure closure,
                                 std::span<const int> stops, const Cancel& cancel) {
  check_solvable(problem, mu, problem.genes, closure, stops, false);
  std::map<int, double> solved;
  std::vector<double> log_likelihoods;
  for (const int stop : stops) {
    const int closed = closed_level(problem, closure, stop);
    if (!solved.contains(closed)) solved[closed] = log_ordered(problem, mu, closure, closed, cancel);
    log_likelihoods.push_back(solved[closed] + problem.log_orderings);
  }
  return log_likelihoods;
}

FiniteTable::FiniteTable(const FiniteProblem& problem, double mu, std::span<const int> levels,
                         const Cancel& cancel)
    : closed_form_(problem, equivalent_mu(problem, mu)) {
  const int highest = levels.empty() ? 1 : std::ranges::max(levels);
  levels_.resize(highest + 1);
  if (highest == 1 || has_closed_form(problem)) return;

  check_solvable(problem, mu, highest, Closure::exact, levels, true);
  const Recursion recursion(problem, mu, highest, cancel);
  space_ = recursion.space();
  for (Level level = recursion.root(); level.lineages < highest;) {
    level = recursion.solve_next(level);
    if (std::ranges::find(levels, level.lineages) == levels.end()) continue;
    levels_[level.lineages] = recursion.log_probabilities(level);
  }
}

double FiniteTable::log_probability(std::span<const TypeCount> state) const {
  int lineages = 0;
  for (const TypeCount& entry : state) lineages += entry.count;
  const std::vector<double>& level = levels_[lineages];
  return level.empty() ? closed_form_.of_state(state) : level[space_.rank(state)];
}

}  // namespace timemachine
