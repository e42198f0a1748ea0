// The lists and ranges of numbers that options and model specs share.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "input/strings.hpp"

namespace timemachine {

// The items of "1,2,5" or "1 2 5". Refuses a comma that may be a decimal or a thousands mark.
Words list_items(std::string_view text, const std::string& place);

// The points of "first:last:count" or "log:first:last:count", at most `most`, rounded to 12 digits.
std::vector<double> parse_range(std::string_view text, const std::string& place, std::size_t most);

// As parse_number, but 1/3 is taken too.
double parse_fraction(std::string_view text, const std::string& place);

}  // namespace timemachine
