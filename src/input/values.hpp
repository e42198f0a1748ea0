// The values of options. Each function throws an InputError that starts with `place`, such as "--mu".
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace timemachine {

// Finite.
double parse_number(std::string_view text, const std::string& place);

// Digits, or a form such as 1e6 or 100,000 whose value is whole.
std::uint64_t parse_whole(std::string_view text, const std::string& place, std::uint64_t least,
                          std::uint64_t most);

// "1,2,5", "0.1:30.1:61" or "log:0.1:100:31": ascending, distinct and within the limits on mu. Points of a
// range are rounded to 12 digits, so that the 10.1 of a range is the number that "10.1" gives.
std::vector<double> parse_mu_list(std::string_view text, const std::string& place);

// "1,2,5", "5%" (of `top`, rounded, at least `lowest`) or "10:50:5": ascending, distinct, from `lowest` to
// `top`. `unit` is what the levels count, as in "genes".
std::vector<int> parse_stop_list(std::string_view text, const std::string& place, int lowest, int top,
                                 std::string_view unit);

// "90s", "10m", "2h", "1d" or bare seconds, in seconds. Positive.
double parse_duration(std::string_view text, const std::string& place);

// true, yes, on or 1, and their opposites, in any case.
bool parse_switch(std::string_view text, const std::string& place);

}  // namespace timemachine
