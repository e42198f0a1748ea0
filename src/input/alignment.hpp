// What FASTA and VCF share: from rows of bases to a sample, and an account of the sites left out.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "input/readers.hpp"

namespace timemachine {

using Bases = std::vector<std::uint8_t>;  // 0 to 3, or no_base
inline constexpr std::uint8_t no_base = 4;

struct AlignedGene {
  Bases bases;
  int deme = 0;
  std::string place;
};

struct Alignment {
  std::vector<AlignedGene> genes;
  Bases ancestor;  // Empty: unknown.
  std::function<std::string(std::size_t)> site_name;
};

struct SiteChoice {
  std::vector<std::size_t> listed;
  std::vector<std::int64_t> constant = {0, 0, 0, 0};  // [base]
};

// Leaves out, and counts, the sites where a gene has no base, and the segregating ones whose ancestral base
// is not known or is in no gene. Under --unlinked the constant sites are listed too.
SiteChoice choose_sites(const Alignment& alignment, const std::string& source, const Request& request);

Sample make_sample(const Alignment& alignment, const SiteChoice& sites);

}  // namespace timemachine
