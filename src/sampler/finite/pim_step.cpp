#include "sampler/finite/pim_step.hpp"

#include <algorithm>

#include "base/numerics.hpp"

namespace timemachine {

PimStep::PimStep(const KernelSetup& setup)
    : problem_(setup.problem), mu_(setup.mu), log_transition_(setup.problem.transition) {
  for (double& chance : log_transition_.values) chance = std::log(chance);
}

// Of one mutation turning `parent` into `child`.
double PimStep::log_chance(const HaplotypeStore& store, const std::uint8_t* parent,
                           const std::uint8_t* child) const {
  const std::size_t columns = store.columns();
  double total = 0;
  if (problem_.mutate == Mutate::all_loci) {
    for (std::size_t column = 0; column < columns; ++column)
      total += log_transition_(parent[column], child[column]);
    return total;
  }
  const std::size_t first = std::mismatch(parent, parent + columns, child).first - parent;
  if (first < columns) {
    if (!std::equal(parent + first + 1, parent + columns, child + first + 1)) return -infinity;
    return log_transition_(parent[first], child[first]) - std::log(problem_.loci);
  }
  for (std::size_t column = 0; column < columns; ++column)
    total += problem_.transition(child[column], child[column]);
  for (std::size_t allele = 0; allele < problem_.alleles(); ++allele) {
    total += store.constant_loci()[allele] * problem_.transition(allele, allele);
  }
  return std::log(total / problem_.loci);
}

std::uint8_t PimStep::draw_parent_allele(std::uint8_t child, Random& random) const {
  return pick(problem_.alleles(), random.uniform() * problem_.stationary[child], [&](std::size_t parent) {
    return problem_.stationary[parent] * problem_.transition(parent, child);
  });
}

// One step of the time-reversed chain.
const std::uint8_t* PimStep::draft_from_prior(HaplotypeStore& store, std::size_t index, std::size_t slot,
                                              Random& random) const {
  std::size_t first = 0;
  std::size_t end = store.columns();
  if (problem_.mutate == Mutate::one_locus) {
    first = random.below(problem_.loci);
    if (first >= store.columns()) {
      const std::size_t allele = pick(problem_.alleles(), first - store.columns(),
                                      [&](std::size_t a) { return store.constant_loci()[a]; });
      first = store.column_for_constant_locus(index, allele);
    }
    end = first + 1;
  }
  std::uint8_t* parent = store.draft(index, slot);
  for (std::size_t column = first; column < end; ++column)
    parent[column] = draw_parent_allele(parent[column], random);
  return parent;
}

bool PimStep::operator()(HaplotypeStore& store, std::size_t index, History& history, int lineages,
                         Random& random) {
  const auto slots = store.slots(index);
  const std::size_t slot =
      pick(slots.size(), random.below(lineages), [&](std::size_t a) { return slots[a].count; });
  store.take(index, slot);
  const std::uint8_t* child = store.row(index, slot);
  const double rate = lineages - 1 + mu_;

  // A mutation from each haplotype, one from the prior, and coalescence.
  const std::size_t from_prior = slots.size();
  masses_.resize(slots.size() + 2);
  for (std::size_t a = 0; a < slots.size(); ++a) {
    masses_[a] = slots[a].count > 0 ? log_chance(store, store.row(index, a), child) : -infinity;
  }
  masses_[from_prior] = std::log(mu_) + store.log_stationary(child);
  masses_.back() = slots[slot].count > 0 ? std::log(rate / mu_) : -infinity;
  const double top = *std::ranges::max_element(masses_);
  double total = 0;
  for (std::size_t a = 0; a < masses_.size(); ++a) {
    const int count = a == from_prior ? 1 : slots[a < from_prior ? a : slot].count;
    total += masses_[a] = masses_[a] == -infinity ? 0 : count * std::exp(masses_[a] - top);
  }
  const std::size_t event =
      pick(masses_.size(), random.uniform() * total, [&](std::size_t a) { return masses_[a]; });

  history.weight.log_rest += top;
  history.weight.multiply(total * mu_ / rate);
  if (event > from_prior) {
    history.weight.multiply(1 / rate);
    store.coalesce(index, slot);
    return true;
  }
  const std::uint8_t* parent =
      event == from_prior ? draft_from_prior(store, index, slot, random) : store.draft(index, event);
  const double log_prior = std::log(mu_) + store.log_stationary(parent);
  history.weight.log_rest -= log_add(std::log(store.put_back(index, slot, 0)), log_prior);
  ++history.mutations;
  return false;
}

}  // namespace timemachine
