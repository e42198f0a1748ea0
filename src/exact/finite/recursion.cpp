#include "exact/finite/recursion.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/numerics.hpp"
#include "exact/finite/guess.hpp"

namespace timemachine::finite_exact {

double moves_per_level(const FiniteProblem& problem, double mu, int lineages) {
  const Demes& demes = problem.demes;
  double migration = 0;
  for (std::size_t deme = 0; deme < demes.count(); ++deme) {
    migration = std::max(migration, demes.migration.row_sum(deme));
  }
  double slowest = infinity;
  for (const double rate : demes.migration.values) {
    if (rate > 0) slowest = std::min(slowest, rate);
  }
  const double size = std::accumulate(demes.sizes.begin(), demes.sizes.end(), 0.0);
  // Lineages that are all in different demes must wait for a migration, however slow.
  const double wait = lineages <= std::ssize(demes.sizes) ? demes.count() / slowest : 0;
  return (mu + migration) * (size / (lineages - 1) + wait);
}

Recursion::Recursion(const FiniteProblem& problem, double mu, int most_lineages, const Cancel& cancel)
    : problem_(problem),
      mu_(mu),
      cancel_(cancel),
      chain_(problem, mu),
      space_(chain_.types.size(), most_lineages),
      occupancies_(problem.demes.count(), most_lineages) {}

template <typename Visit>
void Recursion::for_each_state(int lineages, const Block& block, const Visit& visit) const {
  State state = space_.state(lineages, block.first);
  for (std::size_t rank = block.first; rank < block.end; ++rank, advance(state)) visit(rank, state);
}

Level Recursion::root() const { return {1, std::vector(chain_.types.size(), Wide::of(1))}; }

Level Recursion::pim_closure(int lineages) const {
  const DirichletMultinomial law(problem_, mu_);
  Level level{lineages, std::vector<Wide>(space_.size(lineages))};
  for_each_block(level.ratios.size(), cancel_, [&](const Block& block) {
    for_each_state(lineages, block, [&](std::size_t rank, const State& state) {
      level.ratios[rank] = Wide::from_log(law.of_state(state) - chain_.log_stationary(state));
    });
  });
  return level;
}

Level Recursion::guess_next(const Level& below) const {
  std::vector<Guess> guesses;
  for (std::size_t rank = 0; rank < occupancies_.size(below.lineages); ++rank) {
    cancel_.check();
    guesses.emplace_back(chain_, occupancies_.state(below.lineages, rank), cancel_);
  }
  const int lineages = below.lineages + 1;
  Level level{lineages, std::vector<Wide>(space_.size(lineages))};
  for_each_block(level.ratios.size(), cancel_, [&](const Block& block) {
    State others, occupancy;
    for_each_state(lineages, block, [&](std::size_t rank, const State& state) {
      Wide sum;
      for (std::size_t entry = 0; entry < state.size(); ++entry) {
        others = state;
        remove_lineage(others, entry);
        chain_.occupancy(others, occupancy);
        const Wide guess = guesses[occupancies_.rank(occupancy)].ratio(state[entry].type, others);
        sum += below.ratios[space_.rank(others)] * guess * state[entry].count;
      }
      level.ratios[rank] = (sum * (1.0 / lineages)).normalised();
    });
  });
  return level;
}

void Recursion::add_equations(const Level& below, const Block& block, LinearSystem& system) const {
  Rows& rows = system.blocks[block.index];
  std::size_t moves = 0;
  for_each_state(below.lineages + 1, block, [&](std::size_t, const State& state) {
    for (const TypeCount& entry : state) moves += chain_.types[entry.type].moves.size();
  });
  rows.columns.reserve(moves);
  rows.weights.reserve(moves);

  State others, occupancy;
  for_each_state(below.lineages + 1, block, [&](std::size_t rank, const State& state) {
    double meeting = 0;
    chain_.occupancy(state, occupancy);
    for (const auto& [deme, count] : occupancy) meeting += count * (count - 1.0) / chain_.demes.sizes[deme];
    double total = meeting;
    for (const auto& [type, count] : state) total += count * chain_.types[type].rate;

    Wide source;
    for (std::size_t entry = 0; entry < state.size(); ++entry) {
      const LineageChain::Type& type = chain_.types[state[entry].type];
      const int count = state[entry].count;
      const double share = count / total;
      others = state;
      remove_lineage(others, entry);
      if (count > 1) source += below.ratios[space_.rank(others)] * type.meeting * (share * (count - 1));
      for (const auto& [to, rate] : type.moves) rows.add(space_.rank_with(others, to), share * rate);
    }
    rows.end_row(meeting / total);
    system.source[rank] = source.normalised();
  });
}

Level Recursion::solve_next(const Level& below) const {
  Level level = guess_next(below);
  LinearSystem system(level.ratios.size());
  for_each_block(level.ratios.size(), cancel_,
                 [&](const Block& block) { add_equations(below, block, system); });
  solve(std::move(system), moves_per_level(problem_, mu_, level.lineages), level.ratios, cancel_);
  return level;
}

double Recursion::log_probability(const Level& level, const State& state) const {
  return level.ratios[space_.rank(state)].log() + chain_.log_stationary(state);
}

std::vector<double> Recursion::log_probabilities(const Level& level) const {
  std::vector<double> logs(level.ratios.size());
  for_each_block(logs.size(), cancel_, [&](const Block& block) {
    for_each_state(level.lineages, block,
                   [&](std::size_t rank, const State& state) { logs[rank] = log_probability(level, state); });
  });
  return logs;
}

}  // namespace timemachine::finite_exact
