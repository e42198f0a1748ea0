#include "input/alignment.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "base/spelling.hpp"
#include "input/strings.hpp"

namespace timemachine {
namespace {

// One short sequence can cost all the others most of their sites.
void remark_on_missing(const Alignment& alignment, std::size_t missing, const std::string& source,
                       const Request& request) {
  const std::size_t sites = alignment.genes.front().bases.size();
  const auto gaps = [](const AlignedGene& gene) { return std::ranges::count(gene.bases, no_base); };
  const AlignedGene& worst = *std::ranges::max_element(alignment.genes, {}, gaps);
  const std::string culprit =
      fmt::format("{} lacks the most, {}, and --samples can leave it out", worst.place, gaps(worst));
  if (missing == sites) throw error_at(source, "every site has missing data", culprit);
  request.note(fmt::format("left out {} of {} for missing data", missing, counted(sites, "site")));
  if (2 * missing > sites) request.warn("most sites have missing data; " + culprit);
}

}  // namespace

SiteChoice choose_sites(const Alignment& alignment, const std::string& source, const Request& request) {
  if (alignment.genes.empty()) throw error_at(source, "no sample is left");
  std::vector<std::uint8_t> seen(alignment.genes.front().bases.size());  // a bit for each base
  for (const AlignedGene& gene : alignment.genes) {
    for (std::size_t site = 0; site < seen.size(); ++site) seen[site] |= 1U << gene.bases[site];
  }
  SiteChoice choice;
  std::size_t missing = 0;
  std::size_t unrooted = 0;
  for (std::size_t site = 0; site < seen.size(); ++site) {
    const bool constant = std::has_single_bit(seen[site]);
    if (seen[site] >= 1U << no_base) {
      ++missing;
    } else if (constant && !request.options.unlinked) {
      ++choice.constant[std::countr_zero(seen[site])];
    } else if (!constant && !alignment.ancestor.empty() &&
               (seen[site] >> alignment.ancestor[site] & 1) == 0) {
      ++unrooted;
    } else {
      choice.listed.push_back(site);
    }
  }
  if (missing > 0) remark_on_missing(alignment, missing, source, request);
  if (unrooted > 0) {
    request.warn(fmt::format(
        "left out {} whose ancestral base is missing or in no gene, which lowers the estimate of mu; "
        "--root unknown keeps such sites",
        counted(unrooted, "segregating site")));
  }
  return choice;
}

Sample make_sample(const Alignment& alignment, const SiteChoice& sites) {
  Sample sample;
  sample.constant_loci = sites.constant;
  for (const AlignedGene& gene : alignment.genes) {
    Haplotype& haplotype = sample.haplotypes.emplace_back(Haplotype{{}, gene.deme, 1, gene.place});
    haplotype.alleles.reserve(sites.listed.size());
    for (const std::size_t site : sites.listed) haplotype.alleles.push_back(gene.bases[site]);
  }
  for (const std::size_t site : sites.listed) {
    sample.locus_names.push_back(alignment.site_name(site));
    if (alignment.ancestor.empty()) continue;
    // At a constant site, the sample's own ancestor had the sample's base.
    const auto has_it = [&](const AlignedGene& gene) { return gene.bases[site] == alignment.ancestor[site]; };
    const bool present = std::ranges::any_of(alignment.genes, has_it);
    sample.ancestor.push_back(present ? alignment.ancestor[site] : alignment.genes.front().bases[site]);
  }
  return sample;
}

}  // namespace timemachine
