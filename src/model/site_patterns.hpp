// Segregating sites as sets of haplotypes, and the tree that nested sets make.
#pragma once

#include <boost/dynamic_bitset.hpp>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "model/sample.hpp"

namespace timemachine {

struct SitePattern {
  std::size_t locus = 0;
  boost::dynamic_bitset<> carriers;  // the haplotypes with the derived allele
};

struct SitePatterns {
  std::vector<SitePattern> binary;        // those with most carriers first
  std::vector<std::size_t> many_alleles;  // loci with three or more, the ancestor's included
};

// Unless `rooted`, the rarer allele counts as derived. Two sites then clash only if all four gametes occur.
SitePatterns site_patterns(const Sample& sample, bool rooted);

// Whether the carriers overlap with neither set inside the other.
bool clash(const SitePattern& a, const SitePattern& b);

// Site i leads to node i + 1.
struct Nesting {
  std::vector<int> parent;
  std::vector<int> node_of_haplotype;
  std::optional<std::pair<std::size_t, std::size_t>> clash;  // two sites; the rest is then unfinished
};

// Gusfield's (1991) construction, in time linear in the data.
Nesting nest(const std::vector<SitePattern>& sites, std::size_t haplotypes);

}  // namespace timemachine
