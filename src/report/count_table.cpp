#include "report/count_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.hpp"

namespace timemachine {

std::string count_table(const Dataset& data, bool column_per_locus) {
  const bool unlinked = data.samples.size() > 1;
  std::string text = unlinked ? "replicate," : "";
  for (std::size_t locus = 0; column_per_locus && locus < data.samples.front().listed_loci(); ++locus)
    text += fmt::format("locus{},", locus + 1);
  text += fmt::format("{}{}count\n", column_per_locus ? "" : "haplotype,", data.demes.empty() ? "" : "deme,");

  for (std::size_t replicate = 0; replicate < data.samples.size(); ++replicate) {
    const auto add_row = [&](const Haplotype& haplotype, int deme, std::int64_t count) {
      if (unlinked) text += fmt::format("{},", replicate + 1);
      if (column_per_locus) {
        text += fmt::format("{}", fmt::join(haplotype.alleles, ","));
      } else {
        for (const Allele allele : haplotype.alleles)
          text += (data.nucleotides ? "ACGT" : "0123456789")[allele];
      }
      text += fmt::format(",{}{}\n", data.demes.empty() ? "" : csv_field(data.demes[deme]) + ",", count);
    };
    const std::vector<Haplotype>& haplotypes = data.samples[replicate].haplotypes;
    for (int deme = 0; deme < std::max<int>(data.demes.size(), 1); ++deme) {
      const std::size_t length = text.size();
      for (const Haplotype& haplotype : haplotypes) {
        if (haplotype.deme == deme) add_row(haplotype, deme, haplotype.count);
      }
      if (text.size() == length)
        add_row(haplotypes.front(), deme, 0);  // keeps the deme, and its place in the order
    }
  }
  return text;
}

}  // namespace timemachine
