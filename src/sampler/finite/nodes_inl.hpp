// Arithmetic on one value for each node of the mixture. Highway includes this once for each instruction set.
#if defined(TIMEMACHINE_NODES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TIMEMACHINE_NODES_INL
#undef TIMEMACHINE_NODES_INL
#else
#define TIMEMACHINE_NODES_INL
#endif

#include <hwy/highway.h>

#include "sampler/finite/mixture_guess.hpp"

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

class Nodes {
  using Tag = hn::CappedTag<float, node_count>;
  using Vec = hn::Vec<Tag>;
  static constexpr std::size_t lanes = hn::MaxLanes(Tag());
  static constexpr std::size_t parts = node_count / lanes;

 public:
  HWY_INLINE explicit Nodes(float value) {
    for (Vec& part : part_) part = hn::Set(Tag(), value);
  }
  HWY_INLINE Nodes(const NodeValues& values) {
    for (std::size_t i = 0; i < parts; ++i) part_[i] = hn::Load(Tag(), values.at + i * lanes);
  }
  HWY_INLINE void store(NodeValues& values) const {
    for (std::size_t i = 0; i < parts; ++i) hn::Store(part_[i], Tag(), values.at + i * lanes);
  }

  HWY_INLINE Nodes operator+(Nodes other) const {
    for (std::size_t i = 0; i < parts; ++i) other.part_[i] = part_[i] + other.part_[i];
    return other;
  }
  HWY_INLINE Nodes operator-(Nodes other) const {
    for (std::size_t i = 0; i < parts; ++i) other.part_[i] = part_[i] - other.part_[i];
    return other;
  }
  HWY_INLINE Nodes operator*(Nodes other) const {
    for (std::size_t i = 0; i < parts; ++i) other.part_[i] = part_[i] * other.part_[i];
    return other;
  }
  HWY_INLINE Nodes max(Nodes other) const {
    for (std::size_t i = 0; i < parts; ++i) other.part_[i] = hn::Max(part_[i], other.part_[i]);
    return other;
  }

  HWY_INLINE float sum() const {
    Vec total = part_[0];
    for (std::size_t i = 1; i < parts; ++i) total = total + part_[i];
    return hn::GetLane(hn::SumOfLanes(Tag(), total));
  }
  HWY_INLINE float largest() const {
    Vec top = part_[0];
    for (std::size_t i = 1; i < parts; ++i) top = hn::Max(top, part_[i]);
    return hn::GetLane(hn::MaxOfLanes(Tag(), top));
  }

  // 2 to these powers, right to 2e-7 between 2^-80 and 2^80, and 0 below. Highway's own Exp takes twice as
  // long, and reaches the subnormal numbers that slow down every later product.
  HWY_INLINE Nodes exp2() const {
    const hn::RebindToSigned<Tag> whole_tag;
    Nodes result = *this;
    for (Vec& part : result.part_) {
      const Vec power = hn::Min(part, hn::Set(Tag(), 80));
      const auto whole = hn::NearestInt(power);
      const Vec rest = power - hn::ConvertTo(Tag(), whole);
      Vec series = hn::Set(Tag(), 1.5403530e-4F);  // Taylor's, in powers of ln 2
      for (const float term : {1.3333558e-3F, 9.6181291e-3F, 5.5504109e-2F, 0.24022651F, 0.69314718F, 1.0F}) {
        series = hn::MulAdd(series, rest, hn::Set(Tag(), term));
      }
      const Vec scaled = hn::BitCast(Tag(), hn::BitCast(whole_tag, series) + hn::ShiftLeft<23>(whole));
      part = hn::IfThenElseZero(power > hn::Set(Tag(), -80), scaled);
    }
    return result;
  }

 private:
  Vec part_[parts];
};

// `size` is a multiple of 64.
HWY_INLINE std::size_t count_bytes(const std::uint8_t* bytes, std::size_t size, std::uint8_t value) {
  const hn::CappedTag<std::uint8_t, 64> tag;
  std::size_t count = 0;
  for (std::size_t first = 0; first < size; first += hn::Lanes(tag))
    count += hn::CountTrue(tag, hn::LoadU(tag, bytes + first) == hn::Set(tag, value));
  return count;
}

// A bit for each of 64 bytes that differ.
HWY_INLINE std::uint64_t differing_bytes(const std::uint8_t* left, const std::uint8_t* right) {
  const hn::CappedTag<std::uint8_t, 64> tag;
  std::uint64_t all = 0;
  for (std::size_t first = 0; first < 64; first += hn::Lanes(tag)) {
    std::uint64_t bits = 0;
    hn::StoreMaskBits(tag, hn::LoadU(tag, left + first) != hn::LoadU(tag, right + first),
                      reinterpret_cast<std::uint8_t*>(&bits));
    all |= bits << first;
  }
  return all;
}

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
