// The data, as read from a file and before any model gives them a meaning.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace timemachine {

// The number that the file gave (a repeat count, 0 or 1, ...), or 0 to 3 for A, C, G and T.
using Allele = std::int16_t;

struct Haplotype {
  std::vector<Allele> alleles;  // one for each listed locus
  int deme = 0;
  std::int64_t count = 1;
  std::string place;  // where it first stood, for messages: "line 4", "sequence No305"

  void fields(auto& visit) { visit(alleles, deme, count); }
};

// Genes that share one genealogy.
struct Sample {
  std::string name;  // of an unlinked locus
  std::vector<Haplotype> haplotypes;
  std::vector<std::string> locus_names;     // for messages: "site 16519". Empty: they are numbered from 1.
  std::vector<std::int64_t> constant_loci;  // [allele]: further loci, not listed, where all genes agree
  std::vector<Allele> ancestor;             // for each listed locus. Empty: unknown.

  std::int64_t genes() const;
  std::size_t listed_loci() const { return haplotypes.empty() ? 0 : haplotypes.front().alleles.size(); }
  std::size_t loci() const;
  bool segregates(std::size_t locus) const;
  std::size_t segregating_sites() const;
  std::string locus_name(std::size_t locus) const;

  // What a likelihood depends on, without the names that only messages use.
  void fields(auto& visit) { visit(haplotypes, constant_loci, ancestor); }
};

struct Dataset {
  std::string source;              // the file's name, for messages
  bool nucleotides = false;        // alleles 0 to 3 stand for A, C, G and T
  std::vector<std::string> demes;  // their names. Empty: one population.
  std::vector<Sample> samples;     // one, or one for each unlinked locus
};

// Adds up repeated haplotypes, drops those with no genes, and sorts the rest by deme and alleles, so that
// the order of a file's rows changes nothing.
void tidy(Sample& sample);

// Forgets the demes.
void pool_demes(Dataset& data);

// The log of the number of orderings of the genes within their demes.
double log_orderings(const Sample& sample);

// Watterson's estimate of mu from the number of segregating sites.
double watterson_estimate(std::size_t segregating_sites, std::int64_t genes);

}  // namespace timemachine
