#include "exact/finite/lineage_chain.hpp"

#include <cmath>
#include <utility>

#include "exact/finite/closed_form.hpp"

namespace timemachine::finite_exact {
namespace {

using Moves = std::vector<LineageChain::Move>;

// Appends what each of `from` becomes by a backward mutation of the locus whose digit is worth `stride`.
void mutate_locus(const FiniteProblem& problem, const Moves& from, std::uint32_t stride, Moves& to) {
  for (const auto& [type, rate] : from) {
    const std::uint32_t child = type / stride % problem.alleles();
    for (std::uint32_t parent = 0; parent < problem.alleles(); ++parent) {
      const double chance =
          problem.stationary[parent] / problem.stationary[child] * problem.transition(parent, child);
      to.push_back({type - child * stride + parent * stride, rate * chance});
      if (to.back().rate == 0) to.pop_back();
    }
  }
}

Moves mutations(const FiniteProblem& problem, double mu, std::uint32_t type) {
  const bool one_locus = problem.mutate == Mutate::one_locus;
  Moves from = {{type, one_locus ? mu / problem.loci : mu}};
  Moves moves;
  std::uint32_t stride = 1;
  for (std::size_t locus = 0; locus < problem.loci; ++locus, stride *= problem.alleles()) {
    if (!one_locus && locus > 0) from = std::exchange(moves, {});
    mutate_locus(problem, from, stride, moves);
  }
  std::erase_if(moves, [&](const LineageChain::Move& move) { return move.to == type; });
  return moves;
}

}  // namespace

LineageChain::LineageChain(const FiniteProblem& problem, double mu) : demes(problem.demes) {
  const DirichletMultinomial law(problem, mu);
  const std::uint32_t haplotypes = std::lround(std::pow(problem.alleles(), problem.loci));
  for (std::uint32_t index = 0; index < haplotypes * demes.count(); ++index) {
    Type& type = types.emplace_back();
    type.deme = index / haplotypes;
    type.log_stationary = law.log_stationary(index);
    type.meeting = Wide::from_log(-type.log_stationary - std::log(demes.sizes[type.deme]));
    type.moves = mutations(problem, mu, index);
    for (std::uint32_t deme = 0; deme < demes.count(); ++deme) {
      const double rate = demes.migration(type.deme, deme);
      if (rate > 0) type.moves.push_back({deme * haplotypes + index % haplotypes, rate});
    }
    for (const Move& move : type.moves) type.rate += move.rate;
  }
}

void LineageChain::occupancy(const State& state, State& by_deme) const {
  by_deme.clear();
  for (const TypeCount& entry : state) {
    const std::uint32_t deme = types[entry.type].deme;
    if (by_deme.empty() || by_deme.back().type != deme) by_deme.push_back({deme, 0});
    by_deme.back().count += entry.count;
  }
}

double LineageChain::log_stationary(const State& state) const {
  double sum = 0;
  for (const TypeCount& entry : state) sum += entry.count * types[entry.type].log_stationary;
  return sum;
}

}  // namespace timemachine::finite_exact
