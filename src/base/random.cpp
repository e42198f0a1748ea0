#include "base/random.hpp"

#define R123_USE_SSE 0
#include <Random123/threefry.h>

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/random.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {

// Thirteen rounds: Salmon et al. (2011) find Threefry-4x64 Crush-resistant from twelve. The compiler
// vectorises the loop for each instruction set, and all give the same words.
void fill_block(const StreamKey& stream, std::uint64_t index, std::uint32_t* words) {
  constexpr std::size_t calls = Random::block / 8;
  const threefry4x64_key_t key = {{stream.seed, stream.subject, stream.batch, stream.purpose}};
  std::uint64_t out[4][calls];
  for (std::size_t call = 0; call < calls; ++call) {
    const threefry4x64_ctr_t value = threefry4x64_R(13, {{index * calls + call, 0, 0, 0}}, key);
    for (std::size_t part = 0; part < 4; ++part) out[part][call] = value.v[part];
  }
  std::memcpy(words, out, sizeof out);
}

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace timemachine {

HWY_EXPORT(fill_block);

void Random::refill() {
  HWY_DYNAMIC_DISPATCH(fill_block)(key_, blocks_drawn_++, words_.data());
  used_ = 0;
}

std::uint64_t hash_with(std::uint64_t hash, std::uint64_t value) {
  return threefry2x64_R(20, {{value, 0}}, {{hash, 0}}).v[0];
}

std::uint64_t hash_with(std::uint64_t hash, std::string_view text) {
  for (std::size_t start = 0; start < text.size(); start += 8) {
    std::uint64_t word = 0;
    for (const char letter : text.substr(start, 8)) word = word << 8 | static_cast<unsigned char>(letter);
    hash = hash_with(hash, word);
  }
  return hash_with(hash, text.size());
}

}  // namespace timemachine
#endif
