#include "sampler/finite/particles.hpp"

#include <algorithm>
#include <bit>

namespace timemachine {
namespace {

// A proposal can wander for ever: `pim` does not steer distant haplotypes towards each other. The genealogy
// itself passes this many events at one level with a chance far below rounding, so to drop the history there
// costs no bias.
double most_events(const KernelSetup& setup, int lineages) {
  const FiniteProblem& problem = setup.problem;
  double rate = setup.mu;
  double size = 0;
  for (std::size_t deme = 0; deme < problem.demes.count(); ++deme) {
    rate += problem.demes.migration.row_sum(deme);
    size += problem.demes.sizes[deme];
  }
  const double distance = problem.listed_loci() * problem.alleles() + problem.demes.count();
  const double detours = problem.demes.count() > 1 ? 1e4 : 1;  // lineages may rarely share a deme
  return 2000 + 10 * distance + 200 * detours * rate * std::max(size, 1.0) / (lineages - 1);
}

}  // namespace

void Particles::restart(std::size_t count) {
  histories.assign(count, History{});
  lineages_ = setup_.problem.genes;
  restart_states();
}

void Particles::advance(int lineages, Random& random, const Cancel& cancel) {
  if (lineages < lineages_) climb(lineages, random, cancel);
  lineages_ = lineages;
}

void Particles::copy(std::size_t from, std::size_t to) {
  histories[to] = histories[from];
  copy_state(from, to);
}

void Particles::log_closure(const GroupClosure& closure, std::span<double> out) {
  for (std::size_t history = 0; history < histories.size(); ++history) {
    if (histories[history].lost) continue;
    groups_.clear();
    list_groups(history, groups_);
    out[history] = closure(groups_);
  }
}

void Particles::log_pac(std::size_t mu_index, Random& random, const Cancel& cancel, std::span<double> out) {
  for (std::size_t history = 0; history < histories.size(); ++history) {
    cancel.check();
    if (!histories[history].lost) out[history] = log_pac_of(history, mu_index, random);
  }
}

void Particles::log_look_ahead(std::size_t mu_index, Random& random, const Cancel& cancel,
                               std::span<double> out) {
  for (std::size_t history = 0; history < histories.size(); ++history) {
    cancel.check();
    if (!histories[history].lost) out[history] = log_look_ahead_of(history, mu_index, random);
  }
}

double Particles::log_look_ahead_of(std::size_t history, std::size_t mu_index, Random& random) {
  constexpr int orders = 3;
  double total = 0;
  for (int order = 0; order < orders; ++order) total += log_pac_of(history, mu_index, random);
  return total / orders;
}

void LevelParticles::climb(int lineages, Random& random, const Cancel& cancel) {
  waiting_.resize(histories.size());
  for (; lineages_ > lineages; --lineages_) {
    std::size_t waiting = 0;
    for (std::size_t history = 0; history < histories.size(); ++history) {
      if (!histories[history].lost) waiting_[waiting++] = history;
    }
    const double limit = most_events(setup_, lineages_);
    for (std::uint64_t round = 0; waiting > 0 && round < limit; ++round) {
      cancel.check();
      waiting = step_all(std::span(waiting_).first(waiting), random);
    }
    for (const std::uint32_t history : std::span(waiting_).first(waiting)) {
      histories[history].lost = true;
      histories[history].weight.factor = 0;
    }
  }
}

std::size_t SteppedParticles::step_all(std::span<std::uint32_t> waiting, Random& random) {
  std::size_t still = 0;
  for (const std::uint32_t history : waiting) {
    waiting[still] = history;
    still += step(history, random) ? 0 : 1;
  }
  return still;
}

int coarse_count(int count) {
  const int dropped = std::max<int>(std::bit_width(static_cast<unsigned>(count)), 4) - 4;
  return (count >> dropped << dropped) + (1 << dropped) / 2;
}

}  // namespace timemachine
