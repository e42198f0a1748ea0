// Reads a sample from any of the formats in docs/input.md.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/sample.hpp"

namespace timemachine {

// The options that bear on reading, as typed. An empty one was not given.
struct ReadOptions {
  std::string data;    // a path, or "-" for standard input
  std::string counts;  // in place of `data`
  std::string format;
  std::string alleles;
  std::string last_column;
  std::string root;
  std::string outgroup;
  std::string region;
  std::string samples;
  std::string sequence_length;
  std::string populations;
  std::string motif;
  std::string deme_file;
  bool unlinked = false;
};

// What the user should be told beside the result.
struct Remarks {
  std::vector<std::string> notes;  // how the input was understood, and what was left out
  std::vector<std::string> warnings;
  std::vector<std::string> matrix_files;  // that were read
};

// Every sample is tidy, has genes, and is within the limits. `infinite_sites` says whether the ancestor
// matters and whether a sample may have no loci. Throws InputError.
Dataset read_dataset(const ReadOptions& options, bool infinite_sites, Remarks& remarks);

}  // namespace timemachine
