#pragma once

#include <string>
#include <vector>

namespace timemachine {

using TextRow = std::vector<std::string>;

// Columns two spaces apart. The first `left_aligned` are set to the left, and the rest to the right.
std::string text_table(const std::vector<TextRow>& rows, std::size_t left_aligned);

}  // namespace timemachine
