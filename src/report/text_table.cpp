#include "report/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace timemachine {

std::string text_table(const std::vector<TextRow>& rows, std::size_t left_aligned) {
  std::vector<std::size_t> widths;
  for (const TextRow& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t column = 0; column < row.size(); ++column)
      widths[column] = std::max(widths[column], row[column].size());
  }
  std::string text;
  for (const TextRow& row : rows) {
    for (std::size_t column = 0; column < row.size(); ++column) {
      text += fmt::format(fmt::runtime(column < left_aligned ? "{:<{}}  " : "{:>{}}  "), row[column],
                          widths[column]);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

}  // namespace timemachine
