#pragma once

#include <fstream>
#include <string>

#include "exact/tree_solver.hpp"
#include "model/gene_tree.hpp"
#include "support/files.hpp"

namespace testing {

inline const std::string twenty_genes = "1100000:3 1110000:1 0001000:5 0001110:2 0000001:4 0000000:5";

// From "haplotype:count" pairs, the first on line 1. The ancestor has allele 0 throughout.
inline timemachine::Sample rooted(const std::string& pairs) {
  timemachine::Sample sample;
  for (const std::string& pair : split(pairs, ' ')) {
    const std::size_t colon = pair.find(':');
    timemachine::Haplotype haplotype;
    for (const char digit : pair.substr(0, colon)) haplotype.alleles.push_back(digit - '0');
    haplotype.count = std::stoi(pair.substr(colon + 1));
    haplotype.place = "line " + std::to_string(sample.haplotypes.size() + 1);
    sample.haplotypes.push_back(haplotype);
  }
  tidy(sample);
  sample.ancestor.assign(sample.listed_loci(), 0);
  return sample;
}

inline timemachine::Sample unrooted(const std::string& pairs) {
  timemachine::Sample sample = rooted(pairs);
  sample.ancestor.clear();
  return sample;
}

inline constexpr double ward_at_4_8 = -43.8554601351;

inline timemachine::Sample ward() {
  std::ifstream in(shared_data("ward.csv"));
  std::string pairs;
  std::string row;
  for (in >> row; in >> row;) pairs += row.replace(row.find(','), 1, ":") + ' ';
  return rooted(pairs);
}

inline double solve(const timemachine::Sample& sample, double mu, int stop = 0,
                    timemachine::Closure closure = timemachine::Closure::ewens) {
  return solve_tree(sample, mu, closure, {&stop, 1}, timemachine::Cancel()).front();
}

}  // namespace testing
