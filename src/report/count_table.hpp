#pragma once

#include <string>

#include "model/sample.hpp"

namespace timemachine {

// The data as --data reads them. Unlinked samples are numbered in a `replicate` column. Without
// `column_per_locus`, alleles must be nucleotides or single digits.
std::string count_table(const Dataset& data, bool column_per_locus);

}  // namespace timemachine
