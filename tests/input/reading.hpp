// Reads a text as a data file, and spells out the result so that a test can compare it whole.
#pragma once

#include <string>

#include "input/dataset.hpp"
#include "support/catch.hpp"

namespace testing {

struct Reading {
  timemachine::Dataset data;
  std::string genes;  // "0.1x3" or "0.1@north x3": alleles, deme and count, with " | " between unlinked loci
  std::string notes;
  std::string warnings;
};

inline Reading read_options(const timemachine::ReadOptions& options, bool infinite_sites = false) {
  timemachine::Remarks remarks;
  Reading reading{timemachine::read_dataset(options, infinite_sites, remarks), "", "", ""};
  for (const timemachine::Sample& sample : reading.data.samples) {
    if (!reading.genes.empty()) reading.genes += " |";
    for (const timemachine::Haplotype& haplotype : sample.haplotypes) {
      if (!reading.genes.empty()) reading.genes += ' ';
      for (std::size_t locus = 0; locus < haplotype.alleles.size(); ++locus) {
        reading.genes += (locus == 0 ? "" : ".") + std::to_string(haplotype.alleles[locus]);
      }
      if (!reading.data.demes.empty()) reading.genes += "@" + reading.data.demes[haplotype.deme] + " ";
      reading.genes += "x" + std::to_string(haplotype.count);
    }
  }
  for (const std::string& note : remarks.notes) reading.notes += note + "\n";
  for (const std::string& warning : remarks.warnings) reading.warnings += warning + "\n";
  return reading;
}

inline Reading read(const std::string& bytes, timemachine::ReadOptions options = {},
                    bool infinite_sites = false) {
  const ScratchFolder folder;
  options.data = folder.write("data", bytes);
  return read_options(options, infinite_sites);
}

// ReadOptions with some fields set: with(&ReadOptions::root, "ref").
template <class Field, class Value>
timemachine::ReadOptions with(Field field, Value value, timemachine::ReadOptions options = {}) {
  options.*field = value;
  return options;
}

inline void check_has(const std::string& text, const std::string& part) {
  CAPTURE(text, part);
  CHECK(contains(text, part));
}

inline void check_refused(const std::string& bytes, const std::string& cause,
                          const timemachine::ReadOptions& options = {}, bool infinite_sites = false) {
  CAPTURE(bytes.substr(0, 200));
  check_has(refusal([&] { read(bytes, options, infinite_sites); }), cause);
}

}  // namespace testing
