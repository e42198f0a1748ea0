#include "input/matrix_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <span>

#include "base/spelling.hpp"
#include "input/cells.hpp"
#include "input/ranges.hpp"
#include "model/limits.hpp"

namespace timemachine {
namespace {

using Names = std::vector<std::string>;

bool is_entry(std::string_view cell) {
  if (cell.ends_with('%')) cell = trimmed(cell.substr(0, cell.size() - 1));
  const Words parts = split(cell, '/');
  return parts.size() <= 2 &&
         std::ranges::all_of(parts, [](auto part) { return cell_number(part).has_value(); });
}

double parse_entry(std::string_view cell, const std::string& place) {
  const bool percent = cell.ends_with('%');
  std::string text(trimmed(cell.substr(0, cell.size() - (percent ? 1 : 0))));
  if (is_entry(cell)) std::ranges::replace(text, ',', '.');
  return percent ? to_number(text + "e-2").value_or(parse_fraction(text, place) / 100)
                 : parse_fraction(text, place);
}

// Where each of `wanted` stands in `labels`. Empty unless one is a reordering of the other.
std::vector<std::size_t> positions(const Names& labels, const Names& wanted) {
  std::map<std::string, std::size_t> position_of;
  for (std::size_t at = 0; at < labels.size(); ++at) position_of[lower(labels[at])] = at;
  std::vector<std::size_t> order;
  for (const std::string& name : wanted) {
    if (const auto found = position_of.extract(lower(name))) order.push_back(found.mapped());
  }
  if (order.size() != labels.size() || order.size() != wanted.size()) order.clear();
  return order;
}

struct Frame {
  std::span<const Row> body;
  std::size_t label_columns = 0;
  const Row* header = nullptr;
};

// The body is the run of rows of numbers that ends the file. Numbers that label it leave it one row too tall
// or one column too wide.
Frame find_frame(const std::vector<Row>& rows) {
  const auto numeric = [](const Row& row) {
    const std::size_t entries = std::ranges::count_if(row.cells, is_entry);
    return !row.cells.front().empty() &&
           (row.cells.size() > 2 ? 2 * entries >= row.cells.size() + 1 : entries > 0);
  };
  std::size_t first = rows.size();
  while (first > 0 && numeric(rows[first - 1])) --first;
  const std::size_t width = rows.back().cells.size();
  const auto is_title = [&](const Row& row) {
    return row.cells.size() != width && !is_entry(row.cells.front());
  };
  while (first + 1 < rows.size() && is_title(rows[first])) ++first;

  Frame frame{std::span(rows).subspan(first), 0, first > 0 ? &rows[first - 1] : nullptr};
  if (frame.body.empty()) return frame;
  Words margin;
  for (const Row& row : frame.body) margin.push_back(row.cells.front());
  const Words& top = frame.body.front().cells;
  const bool corner = top.size() == width && width > 2 && !is_entry(top.front()) && is_entry(margin.back());
  const bool numbered_header = corner ? counts_up(std::span(top).subspan(1))
                                      : top.size() + 1 == margin.size() && top.size() > 1 && counts_up(top);
  if (numbered_header && margin.size() > 1) {
    frame.header = &frame.body.front();
    frame.body = frame.body.subspan(1);
    margin.erase(margin.begin());
  }
  const bool labelled_by_header = frame.header != nullptr && frame.header->cells.front().empty();
  const bool numbered_rows =
      width == margin.size() + 1 && width > 2 && (labelled_by_header || counts_up(margin));
  if (std::ranges::none_of(margin, is_entry) || numbered_rows) frame.label_columns = 1;
  return frame;
}

void check_square(const TextFile& file, const Frame& frame) {
  const std::size_t order = frame.body.size();
  if (order > limits::alleles) {
    throw error_at(file.name, fmt::format("{} rows are more than the limit of {}", order, limits::alleles));
  }
  for (const Row& row : frame.body) {
    const std::size_t entries = row.cells.size() - frame.label_columns;
    if (entries == order) continue;
    throw error_at(file.place(row.line),
                   fmt::format("the row has {}, but the matrix has {}", counted(entries, "entry", "entries"),
                               counted(order, "row")),
                   "the matrix must be square; with decimal commas, put semicolons or tabs between entries");
  }
}

WrittenMatrix read_with(const TextFile& file, char separator) {
  const std::vector<Row> rows = split_cells(file, separator).rows;
  if (rows.empty()) throw error_at(file.name, "it holds no matrix");
  const Frame frame = find_frame(rows);
  if (frame.body.empty()) {
    throw error_at(file.place(rows.back().line), shown(rows.back().cells.back()) + " is not a number",
                   "start a comment with #");
  }
  // A spoilt row in mid-file would otherwise show only as a matrix that is not square.
  if (frame.header != nullptr && frame.header != rows.data() && is_entry((frame.header - 1)->cells.front()) &&
      (frame.header - 1)->cells.size() == rows.back().cells.size()) {
    throw error_at(file.place(frame.header->line), "this row of the matrix is not all numbers");
  }
  check_square(file, frame);

  const std::size_t order = frame.body.size();
  WrittenMatrix written{Matrix(order), file.name, {}, {}};
  Names columns;
  if (frame.header != nullptr && frame.header->cells.size() - order <= frame.label_columns) {
    for (const auto cell : std::span(frame.header->cells).last(order)) columns.push_back(cell_text(cell));
  }
  for (const Row& row : frame.body) {
    written.row_places.push_back(file.place(row.line));
    if (frame.label_columns > 0) written.labels.push_back(cell_text(row.cells.front()));
  }
  if (written.labels.empty()) written.labels = columns;
  const std::vector<std::size_t> column_of = positions(columns, written.labels);
  // R numbers the rows of a table whose columns have names.
  if (column_of.empty() && !columns.empty() && written.labels.front() == "1") written.labels = columns;
  for (std::size_t row = 0; row < order; ++row) {
    for (std::size_t to = 0; to < order; ++to) {
      const std::size_t column = frame.label_columns + (column_of.empty() ? to : column_of[to]);
      written.matrix(row, to) = parse_entry(frame.body[row].cells[column], written.row_places[row]);
    }
  }
  return written;
}

}  // namespace

WrittenMatrix read_matrix_file(const std::filesystem::path& path) {
  const TextFile file = read_side_file(path);
  char separator = guess_separator(file);
  if (separator == ',' || separator == '\t') {
    // Blanks within the cells: the commas are decimal ones, or tabs and spaces are mixed.
    const auto holds_entries = [](std::string_view cell) {
      const Words words = words_of(cell);
      return std::ranges::count_if(words, is_entry) > 1;
    };
    const std::vector<Row> rows = split_cells(file, separator).rows;
    if (!rows.empty() && std::ranges::any_of(rows.back().cells, holds_entries)) separator = ' ';
  }
  return read_with(file, separator);
}

bool arrange_by_labels(WrittenMatrix& written, const std::vector<std::string>& names) {
  const std::vector<std::size_t> order = positions(written.labels, names);
  if (order.empty()) return false;
  const WrittenMatrix before = written;
  for (std::size_t row = 0; row < order.size(); ++row) {
    written.labels[row] = before.labels[order[row]];
    written.row_places[row] = before.row_places[order[row]];
    for (std::size_t to = 0; to < order.size(); ++to)
      written.matrix(row, to) = before.matrix(order[row], order[to]);
  }
  return true;
}

}  // namespace timemachine
