// Figures, drawn by gnuplot.
#pragma once

#include <string>

#include "report/plot/figure.hpp"

namespace timemachine::plot {

enum class Format { png, svg, pdf };

// The bytes of the file.
std::string draw_picture(const Figure& figure, Format format);

// For a terminal so many characters wide.
std::string draw_text(const Figure& figure, int width);

}  // namespace timemachine::plot
