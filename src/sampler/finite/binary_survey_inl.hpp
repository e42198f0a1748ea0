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
#include <span>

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

// Strictly between 0 and 1, in steps of 2^-23.
HWY_INLINE hn::Vec<Floats> uniforms(const std::uint32_t* drawn) {
  const auto whole = hn::BitCast(Indices(), hn::ShiftRight<9>(hn::LoadU(words, drawn)));
  return hn::MulAdd(hn::ConvertTo(floats, whole), hn::Set(floats, 0x1p-23F), hn::Set(floats, 0x1p-24F));
}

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

// Lane i is the sum of the vector at rows + i * stride. This costs far less than summing each alone.
template <std::size_t Count = lanes>
HWY_INLINE hn::Vec<Floats> sums_of_vectors(const float* rows, [[maybe_unused]] std::size_t stride) {
  if constexpr (Count == 1) {
    return hn::LoadU(floats, rows);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const auto low = sums_of_vectors<Count / 2>(rows, stride);
    const auto high = sums_of_vectors<Count / 2>(rows + Count / 2 * stride, stride);
    return hn::ConcatEven(floats, high, low) + hn::ConcatOdd(floats, high, low);
#endif
  }
}

// How many of some whole vectors of ascending values are at most `target`.
HWY_INLINE int count_up_to(std::span<const float> values, float target) {
  std::size_t count = 0;
  for (std::size_t first = 0; first < values.size() && count == first; first += lanes) {
    count += hn::CountTrue(floats, hn::LoadU(floats, &values[first]) <= hn::Set(floats, target));
  }
  return count;
}

// Where a survey of `count` lineages leaves its last sums.
HWY_INLINE std::size_t last_vector(std::size_t count) { return (count - 1) / lanes * lanes; }

// The lineage at which a survey's masses pass `target`: first the lane, then the place within that lane.
HWY_INLINE std::size_t locate(const float* sums, std::size_t count, float target) {
  const std::size_t last = last_vector(count);
  const auto by_lane = running_sums(hn::LoadU(floats, sums + last));
  const std::size_t lane = std::min(hn::CountTrue(floats, by_lane <= hn::Set(floats, target)), lanes - 1);
  std::size_t found = lane;
  if (last > 0) {
    alignas(64) float through[lanes];
    hn::Store(by_lane, floats, through);
    target += sums[last + lane] - through[lane];
    for (std::size_t first = 0; first < last; first += lanes)
      found += sums[first + lane] <= target ? lanes : 0;
  }
  return std::min(found, count - 1);
}

class BinarySurveyor {
 public:
  explicit BinarySurveyor(const BinaryPaths& paths)
      : bridges_(paths.bridge.data()),
        loci_(paths.loci),
        classes_(paths.class_of(loci_ / 2, loci_ / 2, (loci_ + 1) / 2) + 1) {
    for (unsigned times = 0; times <= 16; ++times) {
      for (unsigned half = 0; half < 16; ++half) counts_[times][half] = times * std::popcount(half);
    }
    for (std::uint32_t locus = 0; locus < 16; ++locus) bits_[locus] = spread_bits(1U << locus);
  }

  // Leaves in `sums` each lane's running sum of the masses of the lineages that differ from the child, and
  // returns the number of the rest.
  HWY_INLINE int survey(const std::uint32_t* gene, std::size_t count, std::uint32_t child, const float* table,
                        float* sums) const {
    const auto wanted = hn::Set(words, child);
    const int zeros = loci_ - std::popcount(child);
    const std::size_t last = last_vector(count);
    auto sum = hn::Zero(floats);
    int identical = count - last - lanes;
    for (std::size_t first = 0; first < last; first += lanes) {
      const auto source = hn::LoadU(words, gene + first);
      sum += look_up(table, classes(source, wanted, zeros));
      hn::StoreU(sum, floats, sums + first);
      identical += hn::CountTrue(words, source == wanted);
    }
    // Lanes past the end pose as the child, whose class has no mass.
    const auto source =
        hn::IfThenElse(hn::FirstN(words, count - last), hn::LoadU(words, gene + last), wanted);
    hn::StoreU(sum + look_up(table, classes(source, wanted, zeros)), floats, sums + last);
    return identical + hn::CountTrue(words, source == wanted);
  }

  // The haplotype one mutation before the child, on a path of `steps` mutations from the source.
  HWY_INLINE std::uint32_t draw_parent(std::uint32_t source, std::uint32_t child, int steps,
                                       Random& random) const {
    const auto& bridge = bridges_[steps - 1];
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
#if HWY_TARGET == HWY_SCALAR
    const auto ones = [](std::uint32_t word) {  // the baseline may have no instruction for this
      word -= word >> 1 & 0x05050505;
      return (word & 0x03030303) + (word >> 2 & 0x03030303);
    };
    const std::uint32_t bits = hn::GetLane(source);
    return hn::Set(words, (ones(bits & hn::GetLane(child)) * zeros + ones(bits)) * 0x01010101 >> 24);
#elif HWY_TARGET == HWY_AVX3_DL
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
#if HWY_TARGET <= HWY_AVX3  // Highway 1.0 has no permute of two vectors
    hn::Vec<Floats> found{
        _mm512_permutex2var_ps(hn::Load(floats, table).raw, at.raw, hn::Load(floats, table + lanes).raw)};
    constexpr std::size_t covered = 2 * lanes;
#else
    auto found = hn::TableLookupLanes(hn::Load(floats, table), order);
    constexpr std::size_t covered = lanes;
#endif
    for (std::size_t start = covered; start < most; start += lanes) {
      const auto later = hn::RebindMask(floats, at > hn::Set(Indices(), start - 1));
      found = hn::IfThenElse(later, hn::TableLookupLanes(hn::LoadU(floats, table + start), order), found);
    }
    return found;
  }

  const std::array<std::uint32_t, 4>* bridges_;
  int loci_;
  std::size_t classes_;
  alignas(16) std::uint8_t counts_[17][16];  // [times][half a byte]: so many times its ones
  std::uint32_t bits_[16];                   // [locus]
};

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
