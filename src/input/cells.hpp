// Splits delimited text, as spreadsheets, R and people write it, into rows of cells.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "input/strings.hpp"
#include "input/text_file.hpp"

namespace timemachine {

// The cells point into the file's text. They are trimmed and unquoted, and the last is not empty.
struct Row {
  Words cells;
  std::size_t line = 0;

  std::string_view cell(std::size_t column) const { return column < cells.size() ? cells[column] : ""; }
};

struct Cells {
  char separator = ' ';                  // a space stands for any run of blanks
  std::vector<Row> rows;                 // without comments, empty rows, and empty columns at the left
  std::optional<Row> top_comment;        // the comment just above the first row: it may be a header
  std::vector<std::size_t> hidden_rows;  // the lines of later comments that may be rows named #1, #2, ...
};

char guess_separator(const TextFile& file);
Cells split_cells(const TextFile& file, char separator);

// The number of cells that most rows have.
std::size_t usual_width(const std::vector<Row>& rows);

// Whether the cells are labels such as 0 1 or 1 2 3, which only their place tells from data.
bool counts_up(std::span<const std::string_view> cells);

// A cell as a name: a doubled quote within it stands for one.
std::string cell_text(std::string_view cell);

// A cell as a number, with a decimal point or a decimal comma.
std::optional<double> cell_number(std::string_view cell);

}  // namespace timemachine
