#include "sampler/sequence/site_kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/sequence/site_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Counts = SiteKernels::Counts;
using Square = Substitution::Square;
using Tag = hn::CappedTag<double, PatternValues::width>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;

// Rows are scaled to sum to 1, or each squaring would double their rounding error.
Square squared(const Square& chance) {
  Square out;
  for (std::size_t from = 0; from < bases; ++from) {
    double* row = &out.at[from * bases];
    for (std::size_t via = 0; via < bases; ++via) {
      for (std::size_t to = 0; to < bases; ++to)
        row[to] += chance.at[from * bases + via] * chance.at[via * bases + to];
    }
    const double scale = 1 / (row[0] + row[1] + row[2] + row[3]);
    for (std::size_t to = 0; to < bases; ++to) row[to] *= scale;
  }
  return out;
}

HWY_INLINE void find_chances(const Substitution& model, double length, Square& chance) {
  double mutations = model.rate * length;
  int halvings = 0;
  for (; mutations > 1.0 / 16; mutations /= 2) ++halvings;  // the series is then right to 2e-14
  for (std::size_t i = 0; i < chance.at.size(); i += hn::Lanes(tag)) {
    Vector sum = hn::Load(tag, &model.terms.back().at[i]);
    for (std::size_t k = model.terms.size() - 1; k-- > 0;)
      sum = hn::MulAdd(sum, hn::Set(tag, mutations), hn::Load(tag, &model.terms[k].at[i]));
    hn::Store(sum, tag, &chance.at[i]);
  }
  for (; halvings > 0; --halvings) chance = squared(chance);
}

// One allele's entry of a partial at the other end of an edge.
template <bool Up>
HWY_INLINE Vector carried(const Square& chance, const Partial& in, std::size_t lane, std::size_t allele) {
  const double* entry = &chance.at[Up ? allele * bases : allele];
  constexpr std::size_t stride = Up ? 1 : bases;
  Vector sum = hn::Mul(hn::Set(tag, entry[0]), hn::Load(tag, &in[0].at[lane]));
  sum = hn::MulAdd(hn::Set(tag, entry[stride]), hn::Load(tag, &in[1].at[lane]), sum);
  sum = hn::MulAdd(hn::Set(tag, entry[2 * stride]), hn::Load(tag, &in[2].at[lane]), sum);
  return hn::MulAdd(hn::Set(tag, entry[3 * stride]), hn::Load(tag, &in[3].at[lane]), sum);
}

template <bool Up>
void carry(Counts counts, const Substitution& model, double length, const Partial* HWY_RESTRICT in,
           Partial* HWY_RESTRICT out) {
  Square chance;
  find_chances(model, length, chance);
  for (std::size_t block = 0; block < counts.size(); ++block) {
    for (std::size_t lane = 0; lane < PatternValues::width; lane += hn::Lanes(tag)) {
      for (std::size_t allele = 0; allele < bases; ++allele)
        hn::Store(carried<Up>(chance, in[block], lane, allele), tag, &out[block][allele].at[lane]);
    }
  }
}

template <bool WithLog>
auto multiply(Counts counts, const Partial* left, const Partial* right, Partial* HWY_RESTRICT out) {
  Vector log_scale = hn::Zero(tag);
  for (std::size_t block = 0; block < counts.size(); ++block) {
    for (std::size_t lane = 0; lane < PatternValues::width; lane += hn::Lanes(tag)) {
      Vector sum = hn::Zero(tag);
      for (std::size_t allele = 0; allele < bases; ++allele) {
        sum = hn::MulAdd(hn::Load(tag, &left[block][allele].at[lane]),
                         hn::Load(tag, &right[block][allele].at[lane]), sum);
      }
      const Vector scale = hn::Div(hn::Set(tag, 1), sum);
      for (std::size_t allele = 0; allele < bases; ++allele) {
        const Vector product = hn::Mul(hn::Load(tag, &left[block][allele].at[lane]),
                                       hn::Load(tag, &right[block][allele].at[lane]));
        hn::Store(hn::Mul(product, scale), tag, &out[block][allele].at[lane]);
      }
      if (WithLog)
        log_scale = hn::MulAdd(hn::Load(tag, &counts[block].at[lane]), hn::Log(tag, sum), log_scale);
    }
  }
  if constexpr (WithLog) return hn::GetLane(hn::SumOfLanes(tag, log_scale));
}

double log_gain(Counts counts, const Substitution& model, const Junction& junction) {
  Square above;
  Square below;
  Square subtree;
  find_chances(model, junction.to_above, above);
  find_chances(model, junction.to_below, below);
  find_chances(model, junction.to_subtree, subtree);
  Vector total = hn::Zero(tag);
  for (std::size_t block = 0; block < counts.size(); ++block) {
    for (std::size_t lane = 0; lane < PatternValues::width; lane += hn::Lanes(tag)) {
      Vector without = hn::Zero(tag);
      Vector with = hn::Zero(tag);
      for (std::size_t allele = 0; allele < bases; ++allele) {
        const Vector edge = hn::Mul(carried<false>(above, junction.above[block], lane, allele),
                                    carried<true>(below, junction.below[block], lane, allele));
        without = hn::Add(without, edge);
        with = hn::MulAdd(edge, carried<true>(subtree, junction.subtree[block], lane, allele), with);
      }
      total = hn::MulAdd(hn::Load(tag, &counts[block].at[lane]), hn::Log(tag, hn::Div(with, without)), total);
    }
  }
  return hn::GetLane(hn::SumOfLanes(tag, total));
}

double capped_sum(std::span<const double> times, double cap) {
  Vector sums = hn::Zero(tag);
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= times.size(); i += hn::Lanes(tag))
    sums = hn::Add(sums, hn::Min(hn::LoadU(tag, &times[i]), hn::Set(tag, cap)));
  double sum = hn::GetLane(hn::SumOfLanes(tag, sums));
  for (; i < times.size(); ++i) sum += std::min(times[i], cap);
  return sum;
}

}  // namespace

SiteKernels list_site_kernels() {
  return {multiply<false>, multiply<true>, carry<true>, carry<false>, log_gain, capped_sum};
}

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace timemachine {

Substitution::Substitution(const FiniteProblem& problem, double mu) : rate(mu / 2 / problem.loci) {
  Matrix change(bases);
  for (std::size_t from = 0; from < problem.alleles(); ++from) {
    for (std::size_t to = 0; to < problem.alleles(); ++to)
      change(from, to) = from == to ? 0 : problem.transition(from, to);
    change(from, from) = -change.row_sum(from);
  }
  Matrix term = identity_matrix(bases);
  for (std::size_t k = 0; k < terms.size(); ++k) {
    std::ranges::copy(term.values, terms[k].at.begin());
    term = term * change;
    for (double& value : term.values) value /= k + 1;
  }
}

HWY_EXPORT(list_site_kernels);

SiteKernels site_kernels() { return HWY_DYNAMIC_DISPATCH(list_site_kernels)(); }

}  // namespace timemachine
#endif
