// The single-base variants of a VCF or BCF file, for the chosen region and samples.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "input/alignment.hpp"
#include "input/variant_source.hpp"

namespace timemachine {

struct Region {
  std::string chromosome;  // Empty: all.
  std::int64_t first = 1;
  std::optional<std::int64_t> last;
};

// "MT", "MT:100" (to the end) or "MT:100-200".
Region parse_region(const std::string& text);

struct Call {
  static constexpr std::uint8_t no_copy = no_base + 1;  // `second`, in a haploid call

  std::uint8_t first : 3;
  std::uint8_t second : 3;
  bool phased : 1;  // with the sample's other phased calls

  bool haploid() const { return second == no_copy; }
  bool heterozygous() const { return !haploid() && first != second; }
};

struct CalledSite {
  std::size_t chromosome = 0;
  std::int64_t position = 0;
  std::uint8_t reference = no_base;
  std::uint8_t ancestral = no_base;  // from the AA tag
  std::vector<Call> calls;
};

struct VariantCalls {
  std::vector<std::string> chromosomes;
  std::vector<CalledSite> sites;  // one for each position
  std::int64_t positions = 0;     // that have a record, kept or not
};

// Leaves out, and counts, records that are filtered or are not changes of one base.
VariantCalls read_calls(VariantSource& source, const std::string& name,
                        const std::vector<std::size_t>& samples, const Region& region,
                        const Request& request);

}  // namespace timemachine
