// Running gnuplot.
#pragma once

#include <string>
#include <string_view>

namespace timemachine::plot {

// A gnuplot string with every byte as an octal escape, so that none can close the string, start a backquoted
// command or name a macro. Scripts turn enhanced text off.
std::string literal(std::string_view text);

// What the script writes to standard output. Throws std::runtime_error if gnuplot is missing or fails.
std::string run_gnuplot(const std::string& script);

}  // namespace timemachine::plot
