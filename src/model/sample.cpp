#include "model/sample.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

#include "base/numerics.hpp"

namespace timemachine {

std::int64_t Sample::genes() const {
  std::int64_t total = 0;
  for (const Haplotype& haplotype : haplotypes) total += haplotype.count;
  return total;
}

std::size_t Sample::loci() const {
  return listed_loci() + std::accumulate(constant_loci.begin(), constant_loci.end(), std::int64_t{0});
}

bool Sample::segregates(std::size_t locus) const {
  return std::ranges::any_of(haplotypes, [&](const Haplotype& haplotype) {
    return haplotype.alleles[locus] != haplotypes.front().alleles[locus];
  });
}

std::size_t Sample::segregating_sites() const {
  std::size_t sites = 0;
  for (std::size_t locus = 0; locus < listed_loci(); ++locus) sites += segregates(locus) ? 1 : 0;
  return sites;
}

std::string Sample::locus_name(std::size_t locus) const {
  return locus_names.empty() ? "locus " + std::to_string(locus + 1) : locus_names[locus];
}

void tidy(Sample& sample) {
  const auto type = [](const Haplotype& haplotype) { return std::tie(haplotype.deme, haplotype.alleles); };
  std::ranges::stable_sort(sample.haplotypes, {}, type);
  std::vector<Haplotype> distinct;
  for (Haplotype& haplotype : sample.haplotypes) {
    if (haplotype.count == 0) continue;
    if (!distinct.empty() && type(distinct.back()) == type(haplotype)) {
      distinct.back().count += haplotype.count;
    } else {
      distinct.push_back(std::move(haplotype));
    }
  }
  sample.haplotypes = std::move(distinct);
}

void pool_demes(Dataset& data) {
  data.demes.clear();
  for (Sample& sample : data.samples) {
    for (Haplotype& haplotype : sample.haplotypes) haplotype.deme = 0;
    tidy(sample);
  }
}

double log_orderings(const Sample& sample) {
  std::map<int, std::int64_t> genes_in_deme;
  double total = 0;
  for (const Haplotype& haplotype : sample.haplotypes) {
    genes_in_deme[haplotype.deme] += haplotype.count;
    total -= log_factorial(haplotype.count);
  }
  for (const auto& [deme, genes] : genes_in_deme) total += log_factorial(genes);
  return total;
}

double watterson_estimate(std::size_t segregating_sites, std::int64_t genes) {
  return genes < 2 ? 0 : segregating_sites / harmonic_number(genes - 1);
}

}  // namespace timemachine
