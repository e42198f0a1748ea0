// Data that break the infinite-sites model: saying why, and mending them.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "model/gene_tree.hpp"
#include "model/site_patterns.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

std::string haplotype_name(const Sample& sample, std::size_t index) {
  const std::string& place = sample.haplotypes[index].place;
  return place.empty() ? fmt::format("haplotype {}", index + 1) : place;
}

std::string describe_alleles(const Sample& sample, std::size_t locus) {
  std::map<Allele, std::string> holders;
  for (std::size_t i = 0; i < sample.haplotypes.size(); ++i) {
    holders.try_emplace(sample.haplotypes[i].alleles[locus], haplotype_name(sample, i));
  }
  if (!sample.ancestor.empty()) holders.try_emplace(sample.ancestor[locus], "the ancestor");
  std::vector<std::string> names;
  names.reserve(holders.size());
  for (const auto& [allele, name] : holders) names.push_back(name);
  return fmt::format("{} has {} alleles (see {}), but infinite sites allow two", sample.locus_name(locus),
                     names.size(), fmt::join(names, ", "));
}

std::string describe_clash(const Sample& sample, const SitePattern& a, const SitePattern& b) {
  if (a.locus > b.locus) return describe_clash(sample, b, a);
  const auto first = [&](const boost::dynamic_bitset<>& set) {
    return haplotype_name(sample, set.find_first());
  };
  const bool rooted = !sample.ancestor.empty();
  return fmt::format(
      "{} and {} fit no gene tree: {} has the {} allele at both, {} at the first only, {} at the second "
      "only, and {} at neither",
      sample.locus_name(a.locus), sample.locus_name(b.locus), first(a.carriers & b.carriers),
      rooted ? "derived" : "rarer", first(a.carriers - b.carriers), first(b.carriers - a.carriers),
      rooted ? "the ancestor" : first(~(a.carriers | b.carriers)));
}

bool fits_unrooted(const Sample& sample) {
  const SitePatterns patterns = site_patterns(sample, false);
  return patterns.many_alleles.empty() && !nest(patterns.binary, sample.haplotypes.size()).clash;
}

// Drops the site with the most clashes until none is left, then takes back those that fit after all.
std::vector<std::size_t> loci_to_drop(const std::vector<SitePattern>& sites) {
  std::vector<int> clashes(sites.size(), 0);
  for (std::size_t a = 0; a < sites.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      if (!clash(sites[a], sites[b])) continue;
      ++clashes[a];
      ++clashes[b];
    }
  }
  constexpr int out = -1;
  std::vector<std::size_t> dropped;
  for (auto worst = std::ranges::max_element(clashes); *worst > 0;
       worst = std::ranges::max_element(clashes)) {
    *worst = out;
    dropped.push_back(worst - clashes.begin());
    for (std::size_t other = 0; other < sites.size(); ++other) {
      if (clashes[other] > 0 && clash(sites[dropped.back()], sites[other])) --clashes[other];
    }
  }
  std::ranges::reverse(dropped);
  std::vector<std::size_t> loci;
  for (const std::size_t site : dropped) {
    bool fits = true;
    for (std::size_t kept = 0; fits && kept < sites.size(); ++kept) {
      fits = clashes[kept] == out || !clash(sites[site], sites[kept]);
    }
    if (fits) {
      clashes[site] = 0;
    } else {
      loci.push_back(sites[site].locus);
    }
  }
  return loci;
}

template <class T>
void erase_marked(std::vector<T>& values, const std::vector<bool>& marked) {
  std::vector<T> kept;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!marked[i]) kept.push_back(std::move(values[i]));
  }
  values = std::move(kept);
}

}  // namespace

void check_gene_tree(const Sample& sample, const std::string& source) {
  const bool rooted = !sample.ancestor.empty();
  const SitePatterns patterns = site_patterns(sample, rooted);
  std::string cause;
  if (!patterns.many_alleles.empty()) {
    cause = describe_alleles(sample, patterns.many_alleles.front());
  } else if (const auto pair = nest(patterns.binary, sample.haplotypes.size()).clash) {
    cause = describe_clash(sample, patterns.binary[pair->first], patterns.binary[pair->second]);
  } else {
    return;
  }
  throw InputError(
      fmt::format("{}{}{}: {}", source, sample.name.empty() ? "" : ", ", sample.name, cause),
      rooted && fits_unrooted(sample)
          ? "the data fit a tree with another ancestor: use --root unknown, or keep this one with "
            "--drop-sites"
          : "--drop-sites leaves out a few sites so that the rest fit, and lists them; a finite-allele model "
            "allows repeated mutation");
}

std::vector<std::string> drop_clashing_sites(Sample& sample) {
  const SitePatterns patterns = site_patterns(sample, !sample.ancestor.empty());
  std::vector<bool> marked(sample.listed_loci(), false);
  for (const std::size_t locus : patterns.many_alleles) marked[locus] = true;
  if (nest(patterns.binary, sample.haplotypes.size()).clash) {
    for (const std::size_t locus : loci_to_drop(patterns.binary)) marked[locus] = true;
  }

  std::vector<std::string> dropped;
  std::vector<std::string> kept;
  for (std::size_t locus = 0; locus < marked.size(); ++locus) {
    (marked[locus] ? dropped : kept).push_back(sample.locus_name(locus));
  }
  if (dropped.empty()) return dropped;
  sample.locus_names = std::move(kept);
  erase_marked(sample.ancestor, marked);
  for (Haplotype& haplotype : sample.haplotypes) erase_marked(haplotype.alleles, marked);
  tidy(sample);
  return dropped;
}

}  // namespace timemachine
