#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace timemachine {

// Names a random stream by the work that it serves, never by the rank or thread that does the work.
struct StreamKey {
  std::uint64_t seed = 0;
  std::uint64_t subject = 0;  // a hash of the locus, the model and mu
  std::uint64_t batch = 0;
  std::uint64_t purpose = 0;  // tells apart several streams of one batch

  StreamKey with_purpose(std::uint64_t other) const { return {seed, subject, batch, other}; }
};

// Folds a value into a hash that is the same on every machine and in every release.
std::uint64_t hash_with(std::uint64_t hash, std::uint64_t value);
std::uint64_t hash_with(std::uint64_t hash, std::string_view text);

// Random123's Threefry, drawn a block at a time so that it runs in vector registers.
class Random {
 public:
  static constexpr std::size_t block = 1024;

  explicit Random(const StreamKey& key) : key_(key) {}

  // The next `count` words, at most `block`. They last until the next call.
  const std::uint32_t* take(std::size_t count) {
    if (used_ + count > block) refill();
    used_ += count;
    return &words_[used_ - count];
  }

  // Strictly between 0 and 1, in steps of 2^-32.
  double uniform() { return (*take(1) + 0.5) * 0x1p-32; }

  std::uint32_t below(std::uint32_t bound) { return (std::uint64_t{*take(1)} * bound) >> 32; }

 private:
  void refill();

  alignas(64) std::array<std::uint32_t, block> words_;
  StreamKey key_;
  std::uint64_t blocks_drawn_ = 0;
  std::size_t used_ = block;
};

}  // namespace timemachine
