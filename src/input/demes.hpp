// Which individuals are in the sample, and in which demes.
#pragma once

#include <string>
#include <vector>

#include "input/readers.hpp"
#include "input/strings.hpp"

namespace timemachine {

struct Membership {
  static constexpr int left_out = -1;

  std::vector<std::string> demes;  // Empty: one population.
  std::vector<int> deme_of;        // for each row or individual
};

// Orders the demes by first appearance in `names`, or as --populations lists them.
Membership choose_demes(const Words& names, const std::string& source, const Request& request);

// Whether `name` is the individual's whole title or its first word.
bool answers_to(std::string_view title, std::string_view name);

// Applies --samples, --deme-file and --populations to the individuals of a FASTA or VCF file.
Membership choose_individuals(const Words& titles, const std::string& source, const Request& request);

}  // namespace timemachine
