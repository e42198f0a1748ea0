#include "model/finite_problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "timemachine/error.hpp"

namespace timemachine {
namespace {

// A periodic chain steps through its cyclic classes in turn.
struct Cycle {
  int period = 0;
  std::vector<int> phase;  // [allele]
};

Cycle cycle_of(const Matrix& transition, std::size_t recurrent_allele) {
  Cycle cycle{0, std::vector<int>(transition.size, -1)};
  cycle.phase[recurrent_allele] = 0;
  std::vector<std::size_t> queue = {recurrent_allele};
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const std::size_t from = queue[next];
    for (std::size_t to = 0; to < transition.size; ++to) {
      if (transition(from, to) <= 0) continue;
      if (cycle.phase[to] < 0) {
        cycle.phase[to] = cycle.phase[from] + 1;
        queue.push_back(to);
      }
      cycle.period = std::gcd(cycle.period, cycle.phase[from] + 1 - cycle.phase[to]);
    }
  }
  return cycle;
}

// Moves loci between the listed and the constant ones, as FiniteProblem promises.
void settle_constant_loci(FiniteProblem& problem, const Sample& sample) {
  if (problem.loci <= FiniteProblem::most_loci_in_full) {
    for (std::size_t allele = 0; allele < problem.alleles(); ++allele) {
      for (auto& type : problem.types) {
        type.alleles.insert(type.alleles.end(), problem.constant_loci[allele], allele);
      }
      problem.constant_loci[allele] = 0;
    }
    return;
  }
  std::size_t kept = 0;
  for (std::size_t locus = 0; locus < sample.listed_loci(); ++locus) {
    if (!sample.segregates(locus)) {
      ++problem.constant_loci[problem.types.front().alleles[locus]];
      continue;
    }
    for (auto& type : problem.types) type.alleles[kept] = type.alleles[locus];
    ++kept;
  }
  for (auto& type : problem.types) type.alleles.resize(kept);
}

}  // namespace

bool FiniteProblem::parent_independent() const {
  if (loci > 1 && mutate == Mutate::one_locus) return alleles() == 1;
  return std::equal(transition.values.begin() + alleles(), transition.values.end(),
                    transition.values.begin());
}

void check_alleles(const Dataset& data, const Model& model) {
  const int first = model.first_allele;
  const int last = first + static_cast<int>(model.transition.size) - 1;
  if (data.nucleotides && (first != 0 || last != 3)) {
    throw InputError(fmt::format("{}: the data are nucleotides, but the model {} has {} alleles", data.source,
                                 model.label, model.transition.size),
                     "use jc69, hky, a 4 x 4 matrix or infinite-sites");
  }
  for (const Sample& sample : data.samples) {
    for (const Haplotype& haplotype : sample.haplotypes) {
      for (std::size_t locus = 0; locus < haplotype.alleles.size(); ++locus) {
        const Allele allele = haplotype.alleles[locus];
        if (allele >= first && allele <= last) continue;
        throw InputError(
            fmt::format("{}, {}, {}: allele {} is not in the model {}, whose alleles are {} to {}",
                        data.source, haplotype.place, sample.locus_name(locus), allele, model.label, first,
                        last),
            "use a model with more alleles, or give the alleles' order, as in --alleles 1,2");
      }
    }
    for (int allele = 0; allele < std::ssize(sample.constant_loci); ++allele) {
      if (sample.constant_loci[allele] == 0 || (allele >= first && allele <= last)) continue;
      throw InputError(fmt::format("{}: the constant sites hold allele {}, which is not in the model {}",
                                   data.source, allele, model.label));
    }
  }
}

std::optional<std::string> impossibility(const Sample& sample, const Model& model) {
  const Cycle cycle = cycle_of(model.transition, closed_classes(model.transition).front().front());
  const auto phase = [&](int allele) { return cycle.phase[allele - model.first_allele]; };
  const auto lost = [](int allele) { return fmt::format("the model never returns to allele {}", allele); };

  for (int allele = 0; allele < std::ssize(sample.constant_loci); ++allele) {
    if (sample.constant_loci[allele] > 0 && phase(allele) < 0) return lost(allele);
  }
  for (const Haplotype& haplotype : sample.haplotypes) {
    for (const Allele allele : haplotype.alleles) {
      if (phase(allele) < 0) return lost(allele);
    }
  }
  if (model.mutate == Mutate::one_locus || cycle.period == 1) return std::nullopt;

  // All loci step through the cycle together, so two relatives differ by the same phase at every locus.
  const Haplotype& first = sample.haplotypes.front();
  for (const Haplotype& other : sample.haplotypes) {
    const auto shift = [&](std::size_t locus) {
      return phase(other.alleles[locus]) - phase(first.alleles[locus]);
    };
    for (std::size_t locus = 0; locus < other.alleles.size(); ++locus) {
      const int common = sample.loci() > sample.listed_loci() ? 0 : shift(0);
      if ((shift(locus) - common) % cycle.period == 0) continue;
      return fmt::format("the matrix is periodic, and no mutations of all loci at once lead from {} to {}",
                         first.place, other.place);
    }
  }
  return std::nullopt;
}

FiniteProblem make_finite_problem(const Sample& sample, const Model& model) {
  const std::vector<std::size_t> kept = closed_classes(model.transition).front();
  std::vector<std::uint8_t> row_of(model.transition.size);
  FiniteProblem problem;
  problem.transition = Matrix(kept.size());
  for (std::size_t row = 0; row < kept.size(); ++row) {
    row_of[kept[row]] = row;
    for (std::size_t to = 0; to < kept.size(); ++to) {
      problem.transition(row, to) = model.transition(kept[row], kept[to]);
    }
  }
  problem.stationary = stationary_law(problem.transition);
  problem.loci = sample.loci();
  problem.mutate = problem.loci == 1 ? Mutate::one_locus : model.mutate;
  problem.demes = model.demes;
  problem.genes = sample.genes();
  problem.log_orderings = log_orderings(sample);

  for (const Haplotype& haplotype : sample.haplotypes) {
    auto& type = problem.types.emplace_back();
    for (const Allele allele : haplotype.alleles) type.alleles.push_back(row_of[allele - model.first_allele]);
    type.deme = haplotype.deme;
    type.count = haplotype.count;
  }
  problem.constant_loci.resize(kept.size());
  for (int allele = 0; allele < std::ssize(sample.constant_loci); ++allele) {
    if (sample.constant_loci[allele] == 0) continue;
    problem.constant_loci[row_of[allele - model.first_allele]] = sample.constant_loci[allele];
  }
  settle_constant_loci(problem, sample);
  return problem;
}

}  // namespace timemachine
