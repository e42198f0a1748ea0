#pragma once

#include <cstdio>

#include "sweep/study.hpp"
#include "sweep/surface.hpp"

namespace timemachine {

// A row for each cell. Numbers have the digits that give back their bits.
void write_cell_csv(std::FILE* out, const Study& study, const Surface& surface);

}  // namespace timemachine
