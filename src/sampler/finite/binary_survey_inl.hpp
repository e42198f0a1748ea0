// The vector work of the binary kernel. Highway includes this once for each instruction set.
#if defined(TIMEMACHINE_BINARY_SURVEY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TIMEMACHINE_BINARY_SURVEY_INL
#undef TIMEMACHINE_BINARY_SURVEY_INL
#else
#define TIMEMACHINE_BINARY_SURVEY_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <bit>

#include "base/random.hpp"
#include "sampler/finite/binary_tables.hpp"

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Words = hn::RebindToUnsigned<Floats>;
using Indices = hn::RebindToSigned<Floats>;
inline constexpr Floats floats;
inline constexpr Words words;
inline constexpr std::size_t lanes = hn::MaxLanes(floats);

// As Random::uniform.
HWY_INLINE double uniform_of(std::uint32_t word) { return (word + 0.5) * 0x1p-32; }

// A haplotype's word holds four loci in the low half of each byte, where a byte shuffle can count them.
HWY_INLINE std::uint32_t spread_bits(std::uint32_t bits) {
  bits = (bits | bits << 8) & 0x00FF00FF;
  return (bits | bits << 4) & 0x0F0F0F0F;
}
HWY_INLINE std::uint32_t gather_bits(std::uint32_t word) {
  word = (word | word >> 4) & 0x00FF00FF;
  return (word | word >> 8) & 0xFFFF;
}

HWY_INLINE hn::Vec<Floats> running_sums(hn::Vec<Floats> values) {
  for (int shift = 1; shift < static_cast<int>(lanes); shift *= 2) {
    const auto earlier =
        hn::IndicesFromVec(floats, hn::And(hn::Iota(Indices(), -shift), hn::Set(Indices(), lanes - 1)));
    values += hn::IfThenZeroElse(hn::FirstN(floats, shift), hn::TableLookupLanes(values, earlier));
  }
  return values;
}

// How many running sums of left[i] * right[i] are at most `target`. Both are padded with zeros to whole
// vectors.
HWY_INLINE int products_below(const float* left, const float* right, std::size_t count, float target) {
  const auto last = hn::IndicesFromVec(floats, hn::Set(Indices(), lanes - 1));
  auto rest = hn::Set(floats, target);
  int below = 0;
  for (std::size_t first = 0; first < count; first += lanes) {
    const auto sums = running_sums(hn::LoadU(floats, left + first) * hn::LoadU(floats, right + first));
    below += hn::CountTrue(floats, sums <= rest);
    rest -= hn::TableLookupLanes(sums, last);
  }
  return below;
}

// The lineage at which a survey's masses pass `target`: first the lane, then the place within that lane.
HWY_INLINE std::size_t locate(const float* sums, std::size_t count, float target) {
  const std::size_t last = (count - 1) / lanes * lanes;
  alignas(64) float before[2 * lanes] = {};
  const auto by_lane = running_sums(hn::LoadU(floats, sums + last));
  hn::Store(by_lane, floats, before + lanes);
  const std::size_t lane = std::min(hn::CountTrue(floats, by_lane <= hn::Set(floats, target)), lanes - 1);
  target -= before[lanes + lane - 1];
  std::size_t found = lane;
  for (std::size_t first = 0; first < last; first += lanes) found += sums[first + lane] <= target ? lanes : 0;
  return std::min(found, count - 1);
}

struct Neighbours {
  double distinct = 0;  // the mass of those that differ from the child
  int identical = 0;    // the number of the rest
};

class BinarySurveyor {
 public:
  explicit BinarySurveyor(const BinaryPaths& paths)
      : paths_(paths),
        loci_(paths.loci),
        classes_(paths.class_of(loci_ / 2, loci_ / 2, (loci_ + 1) / 2) + 1) {
    for (unsigned times = 0; times <= 16; ++times) {
      for (unsigned half = 0; half < 16; ++half) counts_[times][half] = times * std::popcount(half);
    }
    for (std::uint32_t locus = 0; locus < 16; ++locus) bits_[locus] = spread_bits(1U << locus);
  }

  // With Keep, leaves each lane's running sum of the masses in `sums`.
  template <bool Keep>
  HWY_INLINE Neighbours survey(const std::uint32_t* gene, std::size_t count, std::uint32_t child,
                               const float* table, float* sums) const {
    const auto wanted = hn::Set(words, child);
    const int zeros = loci_ - std::popcount(child);
    auto sum = hn::Zero(floats);
    int identical = 0;
    std::size_t first = 0;
    for (; first + lanes < count; first += lanes) {
      const auto source = hn::LoadU(words, gene + first);
      sum += look_up(table, classes(source, wanted, zeros));
      if (Keep) hn::StoreU(sum, floats, sums + first);
      identical += hn::CountTrue(words, source == wanted);
    }
    // Lanes past the end pose as the child, whose class has no mass.
    const auto source =
        hn::IfThenElse(hn::FirstN(words, count - first), hn::LoadU(words, gene + first), wanted);
    sum += look_up(table, classes(source, wanted, zeros));
    if (Keep) hn::StoreU(sum, floats, sums + first);
    identical += hn::CountTrue(words, source == wanted) - (first + lanes - count);
    return {hn::GetLane(hn::SumOfLanes(floats, sum)), identical};
  }

  // The haplotype one mutation before the child, on a path of `steps` mutations from the source.
  HWY_INLINE std::uint32_t draw_parent(std::uint32_t source, std::uint32_t child, int steps,
                                       Random& random) const {
    const auto& bridge = paths_.bridge[steps - 1];
    std::uint32_t parent = 0;
    for (int first = 0; first < loci_; first += lanes) {
      const auto bit = hn::LoadU(words, bits_ + first);
      const auto in_child = hn::TestBit(hn::Set(words, child), bit);
      const auto bound =
          hn::IfThenElse(hn::TestBit(hn::Set(words, source), bit),
                         hn::IfThenElse(in_child, hn::Set(words, bridge[3]), hn::Set(words, bridge[2])),
                         hn::IfThenElse(in_child, hn::Set(words, bridge[1]), hn::Set(words, bridge[0])));
      std::uint8_t drawn[8] = {};
      hn::StoreMaskBits(words, hn::ShiftRight<1>(hn::LoadU(words, random.take(lanes))) < bound, drawn);
      parent |= (drawn[0] | drawn[1] << 8) << first;
    }
    return spread_bits(parent & ((1U << loci_) - 1));
  }

 private:
  // The shared ones times the child's zeros, plus the source's ones, is BinaryPaths::class_of.
  HWY_INLINE hn::Vec<Words> classes(hn::Vec<Words> source, hn::Vec<Words> child, int zeros) const {
#if HWY_TARGET == HWY_AVX3_DL || HWY_TARGET == HWY_SCALAR
    return hn::PopulationCount(hn::And(source, child)) * hn::Set(words, zeros) + hn::PopulationCount(source);
#else
    const hn::Repartition<std::uint8_t, Words> bytes;
    const auto by_byte = hn::TableLookupBytes(hn::LoadDup128(bytes, counts_[zeros]),
                                              hn::BitCast(bytes, hn::And(source, child))) +
                         hn::TableLookupBytes(hn::LoadDup128(bytes, counts_[1]), hn::BitCast(bytes, source));
    return hn::ShiftRight<24>(hn::BitCast(words, by_byte) * hn::Set(words, 0x01010101));
#endif
  }

  // A few permutes are quicker than a gather.
  HWY_INLINE hn::Vec<Floats> look_up(const float* table, hn::Vec<Words> index) const {
    constexpr std::size_t most = 40;  // enough for ten loci
    const auto at = hn::BitCast(Indices(), index);
    if (lanes < 8 || classes_ > most) return hn::GatherIndex(floats, table, at);
    const auto order = hn::IndicesFromVec(floats, hn::And(at, hn::Set(Indices(), lanes - 1)));
    auto found = hn::TableLookupLanes(hn::LoadU(floats, table), order);
    for (std::size_t start = lanes; start < most; start += lanes) {
      const auto later = hn::RebindMask(floats, at > hn::Set(Indices(), start - 1));
      found = hn::IfThenElse(later, hn::TableLookupLanes(hn::LoadU(floats, table + start), order), found);
    }
    return found;
  }

  const BinaryPaths& paths_;
  int loci_;
  std::size_t classes_;
  alignas(16) std::uint8_t counts_[17][16];  // [times][half a byte]: so many times its ones
  std::uint32_t bits_[16];                   // [locus]
};

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
