// Studies from their options, in this process.
#pragma once

#include <map>
#include <string>

#include "sweep/study.hpp"
#include "sweep/surface.hpp"

namespace testing {

// By their names on the command line. "sample" takes haplotype:count pairs, such as "110:3 010:1", in place
// of "data"; a third field names the deme. The seed is 1 unless given.
using Settings = std::map<std::string, std::string>;

Settings operator+(Settings settings, const Settings& changes);

timemachine::Study make_study(const Settings& settings);
timemachine::Surface run_study(const Settings& settings, int threads = 1);

inline const std::string skewed_pair = "matrix(0.5 0.5; 0.1 0.9)";
inline const std::string three_alleles = "matrix(0.1 0.8 0.1; 0.05 0.15 0.8; 0.6 0.3 0.1)";

}  // namespace testing
