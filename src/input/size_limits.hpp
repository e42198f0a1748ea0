// The largest files accepted, unpacked. docs/input.md lists them.
#pragma once

#include <cstddef>

namespace timemachine::limits {

inline constexpr std::size_t mebibyte = std::size_t{1} << 20;

inline constexpr std::size_t data_bytes = 1024 * mebibyte;
inline constexpr std::size_t table_bytes = 256 * mebibyte;     // count tables and Genepop files
inline constexpr std::size_t side_file_bytes = 64 * mebibyte;  // configs, matrices, deme and sample lists
inline constexpr std::size_t lines = 10'000'000;               // that are not blank
inline constexpr std::size_t calls = 500'000'000;              // genes x sites of a VCF
inline constexpr std::size_t matrix_entries = 20'000'000;      // over the whole model axis

}  // namespace timemachine::limits
