#include "sampler/sequence/tips.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace timemachine {
namespace {

using Pattern = std::vector<int>;  // [haplotype]

std::map<Pattern, double> count_patterns(const FiniteProblem& problem) {
  std::map<Pattern, double> patterns;
  for (std::size_t site = 0; site < problem.listed_loci(); ++site) {
    Pattern pattern;
    for (const auto& type : problem.types) pattern.push_back(type.alleles[site]);
    ++patterns[pattern];
  }
  for (std::size_t allele = 0; allele < problem.alleles(); ++allele) {
    if (problem.constant_loci[allele] > 0)
      patterns[Pattern(problem.types.size(), allele)] += problem.constant_loci[allele];
  }
  return patterns;
}

// Spare bits hold every allele, so they never cost a step.
std::vector<AlleleSets> allele_sets(const std::vector<std::uint8_t>& alleles) {
  std::vector<AlleleSets> sets(alleles.size() / 64 + 1);
  for (AlleleSets& word : sets) word.fill(~std::uint64_t{0});
  for (std::size_t site = 0; site < alleles.size(); ++site) {
    for (std::size_t allele = 0; allele < bases; ++allele) {
      if (allele != alleles[site]) sets[site / 64][allele] ^= std::uint64_t{1} << site % 64;
    }
  }
  return sets;
}

// From the commonest, each time to the farthest from those before: the deep branches are settled while the
// tree is small.
std::vector<int> haplotype_order(const FiniteProblem& problem) {
  const auto& types = problem.types;
  std::vector<int> order(types.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](int type) { return types[type].count; });
  std::vector<int> distance(types.size(), INT32_MAX);
  for (auto next = order.begin() + 1; next != order.end(); ++next) {
    const auto& last = types[next[-1]].alleles;
    for (const int type : std::span(next, order.end())) {
      distance[type] =
          std::min(distance[type], std::inner_product(last.begin(), last.end(), types[type].alleles.begin(),
                                                      0, std::plus(), std::not_equal_to()));
    }
    const auto best =
        std::ranges::max_element(next, order.end(), {}, [&](int type) { return distance[type]; });
    std::rotate(next, best, best + 1);
  }
  return order;
}

// Further copies are spread evenly, so that the frequencies are soon those of the whole sample.
std::vector<int> gene_order(const FiniteProblem& problem) {
  std::vector<int> order = haplotype_order(problem);
  std::vector<std::pair<double, int>> copies;
  for (const int type : order) {
    const int count = problem.types[type].count;
    for (int copy = 1; copy < count; ++copy) copies.emplace_back(1.0 * copy / count, type);
  }
  std::ranges::sort(copies);
  for (const auto& copy : copies) order.push_back(copy.second);
  return order;
}

}  // namespace

Tips::Tips(const FiniteProblem& problem) : order(gene_order(problem)) {
  constexpr std::size_t width = PatternValues::width;
  const std::map<Pattern, double> patterns = count_patterns(problem);
  counts.resize((patterns.size() + width - 1) / width);
  stationary.resize(counts.size());
  partials.assign(problem.types.size(), stationary);

  // Spare lanes repeat the first pattern, with no sites.
  auto pattern = patterns.begin();
  for (std::size_t i = 0; i < counts.size() * width; ++i) {
    const auto& [alleles, sites] = i < patterns.size() ? *pattern++ : *patterns.begin();
    counts[i / width].at[i % width] = i < patterns.size() ? sites : 0;
    for (std::size_t allele = 0; allele < problem.alleles(); ++allele)
      stationary[i / width][allele].at[i % width] = problem.stationary[allele];
    for (std::size_t type = 0; type < alleles.size(); ++type)
      partials[type][i / width][alleles[type]].at[i % width] = 1;
  }
  for (const auto& type : problem.types) sets.push_back(allele_sets(type.alleles));
}

}  // namespace timemachine
