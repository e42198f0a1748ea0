#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "model/matrix.hpp"

namespace timemachine {

// A square matrix as it was written, before any check of its values.
struct WrittenMatrix {
  Matrix matrix;
  std::string place;
  std::vector<std::string> row_places;  // "P.csv, line 2"
  std::vector<std::string> labels;      // of the rows, and in that order of the columns. May be empty.
};

// A table of numbers, with or without a title, column labels and row labels.
WrittenMatrix read_matrix_file(const std::filesystem::path& path);

// Puts rows and columns in the order of `names`, and says whether the labels were those names, in any case.
bool arrange_by_labels(WrittenMatrix& written, const std::vector<std::string>& names);

}  // namespace timemachine
