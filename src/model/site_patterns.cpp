#include "model/site_patterns.hpp"

#include <algorithm>

namespace timemachine {

SitePatterns site_patterns(const Sample& sample, bool rooted) {
  SitePatterns patterns;
  const std::int64_t genes = sample.genes();
  for (std::size_t locus = 0; locus < sample.listed_loci(); ++locus) {
    if (!sample.segregates(locus)) continue;
    const Allele ancestral = rooted ? sample.ancestor[locus] : sample.haplotypes.front().alleles[locus];
    SitePattern site{locus, boost::dynamic_bitset<>(sample.haplotypes.size())};
    Allele derived = ancestral;
    std::int64_t derived_genes = 0;
    bool binary = true;
    for (std::size_t i = 0; i < sample.haplotypes.size(); ++i) {
      const Allele allele = sample.haplotypes[i].alleles[locus];
      if (allele == ancestral) continue;
      binary = binary && (derived == ancestral || derived == allele);
      derived = allele;
      derived_genes += sample.haplotypes[i].count;
      site.carriers.set(i);
    }
    if (!rooted && 2 * derived_genes > genes) site.carriers.flip();
    if (binary) {
      patterns.binary.push_back(std::move(site));
    } else {
      patterns.many_alleles.push_back(locus);
    }
  }
  std::ranges::stable_sort(patterns.binary, std::greater(),
                           [](const SitePattern& site) { return site.carriers.count(); });
  return patterns;
}

bool clash(const SitePattern& a, const SitePattern& b) {
  return a.carriers.intersects(b.carriers) && !a.carriers.is_subset_of(b.carriers) &&
         !b.carriers.is_subset_of(a.carriers);
}

Nesting nest(const std::vector<SitePattern>& sites, std::size_t haplotypes) {
  Nesting nesting{{-1}, std::vector<int>(haplotypes, 0), {}};
  for (std::size_t site = 0; site < sites.size(); ++site) {
    const auto& carriers = sites[site].carriers;
    const int above = nesting.node_of_haplotype[carriers.find_first()];
    for (std::size_t i = carriers.find_first(); i < haplotypes; i = carriers.find_next(i)) {
      int& node = nesting.node_of_haplotype[i];
      if (node != above) {
        // The later of the two nodes holds one of these carriers but not the other, and is no smaller.
        nesting.clash = {std::max(node, above) - 1, site};
        return nesting;
      }
      node = static_cast<int>(site) + 1;
    }
    nesting.parent.push_back(above);
  }
  return nesting;
}

}  // namespace timemachine
