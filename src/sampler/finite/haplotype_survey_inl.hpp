// A pass over a history's distinct haplotypes, with the mixture's nodes across the vector lanes. Highway
// includes this once for each instruction set.
#if defined(TIMEMACHINE_HAPLOTYPE_SURVEY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TIMEMACHINE_HAPLOTYPE_SURVEY_INL
#undef TIMEMACHINE_HAPLOTYPE_SURVEY_INL
#else
#define TIMEMACHINE_HAPLOTYPE_SURVEY_INL
#endif

#include "sampler/finite/haplotype_store.hpp"
#include "sampler/finite/node_weights.hpp"
#include "sampler/finite/nodes_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {

using Slot = HaplotypeStore::Slot;

// How likely each haplotype is to have given rise to one child, node by node.
class HaplotypeSurvey {
 public:
  // For all the lineages of a slot together.
  struct Source {
    NodeValues plain;
    NodeValues mutated;  // by a path that ends in a mutation. Under `one-locus`, times the number of loci.
  };

  HaplotypeSurvey(const FiniteProblem& problem, HaplotypeStore& store) : problem_(problem), store_(store) {}

  // Sets each source's `plain`, and with Mutated its `mutated`. Both are divided by 2 to the power that is
  // returned, so that they fit in single precision.
  template <bool Mutated>
  HWY_INLINE int run(std::size_t history, const std::uint8_t* child, const Epoch& epoch,
                     const NodeWeights& weights) {
    const std::span<const Slot> slots = store_.slots(history);
    if (sources.size() < slots.size()) sources.resize(2 * slots.size());
    const bool all_loci = problem_.mutate == Mutate::all_loci;
    const Sums start{weights.log_largest, all_loci ? Nodes(weights.log_largest) : Nodes(0)};
    const Nodes top = all_loci || store_.row_bytes() == HaplotypeStore::short_row
                          ? sum_over_loci<Mutated>(history, child, epoch, start)
                          : sum_over_differences<Mutated>(history, child, epoch, start);
    const int scale = top.largest();
    Source* source = sources.data();
    for (const Slot& slot : slots) {
      const Nodes count(slot.count);
      const Nodes plain = (Nodes(source->plain) - Nodes(scale)).exp2() * count;
      plain.store(source->plain);
      if (Mutated)
        (all_loci ? (Nodes(source->mutated) - Nodes(scale)).exp2() * count : plain * source->mutated)
            .store(source->mutated);
      ++source;
    }
    return scale;
  }

  std::vector<Source> sources;

 private:
  struct Sums {
    Nodes plain;
    Nodes mutated;

    template <bool Mutated>
    HWY_INLINE void add(const LocusTerms& terms) {
      plain = plain + terms.log_chance;
      if (Mutated) mutated = mutated + terms.mutated;
    }
    HWY_INLINE void add(const LocusTerms& terms, float times) {
      plain = plain + Nodes(times) * terms.log_chance;
      mutated = mutated + Nodes(times) * terms.mutated;
    }
  };

  // Of an empty slot, so that it cannot set the scale.
  HWY_INLINE static Nodes penalty(const Slot& slot) { return Nodes(slot.count > 0 ? 0 : -1e9F); }

  HWY_INLINE const LocusTerms& unchanged(const Epoch& epoch, std::size_t allele) const {
    return epoch.terms[allele * (problem_.alleles() + 1)];
  }

  template <bool Mutated>
  HWY_INLINE Nodes sum_over_loci(std::size_t history, const std::uint8_t* child, const Epoch& epoch,
                                 Sums start) {
    const std::size_t columns = store_.columns();
    const std::size_t bytes = store_.row_bytes();
    const bool all_loci = problem_.mutate == Mutate::all_loci;
    to_child_.resize(columns);
    const LocusTerms** to_child = to_child_.data();
    for (std::size_t column = 0; column < columns; ++column)
      to_child[column] = &epoch.terms[child[column] * problem_.alleles()];
    for (std::size_t allele = 0; columns < problem_.loci && allele < problem_.alleles(); ++allele) {
      start.add(unchanged(epoch, allele), store_.constant_loci()[allele]);
    }

    Nodes top(-2e9F);
    const std::uint8_t* source = store_.row(history, 0);
    Source* out = sources.data();
    for (const Slot& slot : store_.slots(history)) {
      Sums sums = start;
      for (std::size_t column = 0; column < columns; ++column)
        sums.add<Mutated>(to_child[column][source[column]]);
      top = top.max((Mutated && all_loci ? sums.plain.max(sums.mutated) : sums.plain) + penalty(slot));
      sums.plain.store(out->plain);
      if (Mutated) sums.mutated.store(out->mutated);
      source += bytes;
      ++out;
    }
    return top;
  }

  // Long haplotypes cost only the loci at which they differ from the child.
  template <bool Mutated>
  HWY_INLINE Nodes sum_over_differences(std::size_t history, const std::uint8_t* child, const Epoch& epoch,
                                        Sums start) {
    const std::size_t alleles = problem_.alleles();
    const std::size_t bytes = store_.row_bytes();
    std::size_t others = 0;  // allele 0 comes last, as the padding looks like it
    for (std::size_t allele = alleles; allele-- > 0;) {
      const std::size_t count = allele > 0 ? count_bytes(child, bytes, allele) : store_.columns() - others;
      others += count;
      start.add(unchanged(epoch, allele), count + store_.constant_loci()[allele]);
    }

    Nodes top(-2e9F);
    const LocusTerms* relative = epoch.relative.data();
    const std::uint8_t* source = store_.row(history, 0);
    Source* out = sources.data();
    for (const Slot& slot : store_.slots(history)) {
      Sums sums = start;
      for (std::size_t first = 0; first < bytes; first += HaplotypeStore::long_row_unit) {
        for (std::uint64_t bits = differing_bytes(source + first, child + first); bits != 0;
             bits &= bits - 1) {
          const std::size_t column = first + std::countr_zero(bits);
          sums.add<Mutated>(relative[child[column] * alleles + source[column]]);
        }
      }
      top = top.max(sums.plain + penalty(slot));
      sums.plain.store(out->plain);
      if (Mutated) sums.mutated.max(Nodes(0)).store(out->mutated);
      source += bytes;
      ++out;
    }
    return top;
  }

  const FiniteProblem& problem_;
  HaplotypeStore& store_;
  std::vector<const LocusTerms*> to_child_;
};

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
