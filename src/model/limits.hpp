// The largest inputs accepted. docs/options.md lists them.
#pragma once

#include <cstddef>
#include <cstdint>

namespace timemachine::limits {

inline constexpr std::int64_t genes = 1'000'000;  // in one genealogy
inline constexpr std::size_t alleles = 256;       // of one model
inline constexpr std::size_t loci = 10'000'000;   // linked, constant ones included
inline constexpr std::size_t loci_mutating_together = 10'000;
inline constexpr std::size_t unlinked_loci = 100'000;
inline constexpr std::size_t demes = 64;
inline constexpr std::size_t models = 100'000;
inline constexpr std::size_t stop_levels = 1'000;
inline constexpr std::size_t cells = 10'000'000;  // unlinked loci x models x mu x stopping levels
inline constexpr std::uint64_t particles = 1'000'000'000'000;
inline constexpr std::uint64_t shards = 1'000'000;
inline constexpr std::uint64_t threads = 4'096;  // of one rank
inline constexpr double smallest_mu = 1e-12;
inline constexpr double mu = 1e5;
inline constexpr double migration_rate = 1e5;  // out of one deme
inline constexpr double slowest_sampled_migration = 1e-5;

}  // namespace timemachine::limits
