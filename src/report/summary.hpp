// A result, in words.
#pragma once

#include <string>
#include <vector>

#include "sweep/estimates.hpp"
#include "sweep/result.hpp"

namespace timemachine {

// The maxima and what follows from them. With more than `most_rows`, the table shows the best models.
std::string summary_text(const Result& result, const Surface& surface, const Estimates& estimates,
                         std::size_t most_rows);

// That the result is only a part, or "".
std::string partial_notice(const Result& result, const Surface& surface);

// The cells and maxima that should not be trusted, and what to try.
std::vector<std::string> summary_warnings(const Study& study, const Surface& surface,
                                          const Estimates& estimates);

}  // namespace timemachine
