#include "input/cells.hpp"

#include <algorithm>
#include <map>

namespace timemachine {
namespace {

// A spreadsheet shows a failed cell as #N/A or the like, and such a row must not vanish as a comment.
bool is_comment(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('"')) text.remove_prefix(1);
  const std::string_view first = text.substr(0, text.find_first_of(",;\t \""));
  if (is_one_of(first, {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#DIV/0!", "#NULL!"})) return false;
  return text.starts_with('#') || text.starts_with("//") || text.starts_with("```");
}

// Excel's way to declare the separator.
bool is_declaration(std::string_view text) { return text.size() == 5 && lower(text).starts_with("sep="); }

bool has_content(const Line& line) {
  return !is_comment(line.text) && !is_declaration(line.text) && !made_of(line.text, ",;\t \"");
}

// A comment after the cells starts with a # that has a blank on each side.
std::string_view without_comment(std::string_view text) {
  bool quoted = false;
  for (std::size_t at = 0; at + 1 < text.size(); ++at) {
    quoted = quoted != (text[at] == '"');
    if (quoted || at == 0 || text[at] != '#') continue;
    if (is_blank(text[at - 1]) && text[at + 1] == ' ') return text.substr(0, at);
  }
  return text;
}

bool holds_separator(std::string_view text, char separator) {
  bool quoted = false;
  for (const char c : trimmed(without_comment(text))) {
    quoted = quoted != (c == '"');
    if (c == separator && !quoted) return true;
  }
  return false;
}

std::size_t closing_quote(std::string_view text) {
  std::size_t at = text.find('"', 1);
  while (at != text.npos && text.substr(at).starts_with("\"\"")) at = text.find('"', at + 2);
  return at;
}

// Takes off the quotes, and the ="0101" or '0101 that keeps a spreadsheet from making a number of it.
std::string_view bare(std::string_view cell) {
  cell = trimmed(cell);
  if (cell.starts_with("=\"")) cell.remove_prefix(1);
  if (cell.starts_with('"') && closing_quote(cell) == cell.size() - 1) {
    cell = trimmed(cell.substr(1, cell.size() - 2));
  }
  if (cell.size() >= 2 && cell.starts_with('\'')) {
    if (cell.ends_with('\'')) return cell.substr(1, cell.size() - 2);
    if (all_digits(cell.substr(1))) return cell.substr(1);
  }
  return cell;
}

// Empty if a quote is left open.
std::optional<Words> split_line(std::string_view text, char separator) {
  const auto parts = [&](char c) { return separator == ' ' ? is_blank(c) : c == separator; };
  Words cells;
  while (!text.empty()) {
    while (!text.empty() && is_blank(text.front()) && (separator == ' ' || !parts(text.front()))) {
      text.remove_prefix(1);
    }
    std::size_t end = text.starts_with('"') ? closing_quote(text) : 0;
    if (end == text.npos) return std::nullopt;
    while (end < text.size() && !parts(text[end])) ++end;
    cells.push_back(bare(text.substr(0, end)));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  cells.shrink_to_fit();
  return cells;
}

void drop_empty_margin(std::vector<Row>& rows) {
  std::ptrdiff_t margin = PTRDIFF_MAX;
  for (const Row& row : rows) {
    const auto filled = std::ranges::find_if_not(row.cells, &std::string_view::empty);
    margin = std::min(margin, filled - row.cells.begin());
  }
  for (Row& row : rows) row.cells.erase(row.cells.begin(), row.cells.begin() + margin);
}

// Columns lined up by eye have runs of tabs between them: the rows differ in width until the gaps go.
void close_gaps(std::vector<Row>& rows) {
  const auto filled = [](const Row& row) { return row.cells.size() - std::ranges::count(row.cells, ""); };
  const auto width = [](const Row& row) { return row.cells.size(); };
  const auto alike = [&](auto measure) {
    return std::ranges::all_of(rows, [&](const Row& row) { return measure(row) == measure(rows.front()); });
  };
  if (alike(width) || !alike(filled)) return;
  for (Row& row : rows) std::erase(row.cells, "");
}

}  // namespace

// Titles may hold anything, so the last line counts for as much as the majority.
char guess_separator(const TextFile& file) {
  std::vector<Line> lines = file.lines();
  if (!lines.empty() && is_declaration(lines.front().text)) return lines.front().text.back();
  std::erase_if(lines, [](const Line& line) { return !has_content(line); });
  if (lines.empty()) return ' ';
  const auto in_most_lines = [&](char separator) {
    const auto holds = [&](const Line& line) { return holds_separator(line.text, separator); };
    return 2 * std::ranges::count_if(lines, holds) > std::ssize(lines);
  };
  constexpr std::string_view separators = "\t;,|";
  const auto* best = std::ranges::find_if(separators, in_most_lines);
  if (best == separators.end()) {
    best = std::ranges::find_if(separators, [&](char c) { return holds_separator(lines.back().text, c); });
  }
  if (best == separators.end()) return ' ';
  const bool only_digits = std::ranges::all_of(lines, [](const Line& line) {
    return made_of(line.text, "0123456789 \t") && !contains(line.text, "\t\t");
  });
  return only_digits ? ' ' : *best;
}

Cells split_cells(const TextFile& file, char separator) {
  Cells table{separator, {}, {}, {}};
  for (const Line& line : file.lines()) {
    if (table.rows.empty() && trimmed(line.text).starts_with('#')) {
      table.top_comment =
          Row{split_line(trimmed(line.text).substr(1), separator).value_or(Words()), line.number};
    }
    if (!table.rows.empty() && line.text.size() > 1 && line.text[0] == '#' && is_digit(line.text[1])) {
      table.hidden_rows.push_back(line.number);
    }
    if (!has_content(line)) continue;
    std::optional<Words> cells = split_line(without_comment(line.text), separator);
    if (!cells) {
      throw error_at(file.place(line.number), "a quote is not closed", "a cell may not hold a line break");
    }
    if (!cells->empty()) table.rows.push_back({std::move(*cells), line.number});
  }
  if (separator == '\t') close_gaps(table.rows);
  if (!table.top_comment || table.top_comment->cells.size() != usual_width(table.rows)) {
    drop_empty_margin(table.rows);
  }
  return table;
}

std::size_t usual_width(const std::vector<Row>& rows) {
  std::map<std::size_t, std::size_t> rows_of_width;
  std::size_t usual = 0;
  for (const Row& row : rows) {
    const std::size_t seen = ++rows_of_width[row.cells.size()];
    if (seen >= rows_of_width[usual]) usual = row.cells.size();
  }
  return usual;
}

bool counts_up(std::span<const std::string_view> cells) {
  if (cells.empty() || !all_digits(cells.front()) || cells.front().size() > 4) return false;
  long long next = to_integer(cells.front()).value_or(0);
  return std::ranges::all_of(cells, [&](std::string_view cell) { return to_integer(cell) == next++; });
}

std::string cell_text(std::string_view cell) {
  std::string text;
  for (std::size_t at = 0; at < cell.size(); at += cell.substr(at).starts_with("\"\"") ? 2 : 1)
    text += cell[at];
  return text;
}

std::optional<double> cell_number(std::string_view cell) {
  if (!contains(cell, ",")) return to_number(cell);
  std::string text(cell);
  std::ranges::replace(text, ',', '.');
  return to_number(text);
}

}  // namespace timemachine
