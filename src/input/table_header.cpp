#include <fmt/format.h>

#include <algorithm>
#include <unordered_set>

#include "base/spelling.hpp"
#include "input/table_layout.hpp"

namespace timemachine {
namespace {

constexpr std::size_t most_title_rows = 100;

bool is_number(std::string_view cell) { return cell_number(cell).has_value() || all_digits(cell); }

std::size_t known_names(const Row& row) {
  return std::ranges::count_if(
      row.cells, [](std::string_view cell) { return !cell.empty() && role_named(cell) != Role::locus; });
}

// The row with most of the names that have a meaning. A title may use them too, so a row that fits the
// table's width comes first; and so may the data, as in a deme called pop, so a later row must be free of
// numbers.
std::optional<std::size_t> named_header(const std::vector<Row>& rows, std::size_t width,
                                        const AlleleCoder& coder) {
  const auto is_value = [&](std::string_view cell) { return is_number(cell) || coder.is_allele(cell); };
  std::optional<std::size_t> best;
  std::pair<bool, std::size_t> best_rank = {false, 0};
  for (std::size_t at = 0;
       at < std::min(rows.size(), most_title_rows) && !std::ranges::all_of(rows[at].cells, is_value); ++at) {
    const Row& row = rows[at];
    const std::pair rank = {row.cells.size() == width || row.cells.size() + 1 == width, known_names(row)};
    if (rank.second == 0) continue;
    const bool follows = best == at - 1 && std::ranges::none_of(row.cells, is_number);
    if (rank > best_rank || (rank == best_rank && follows)) {
      best = at;
      best_rank = rank;
    }
  }
  return best;
}

// The first row that is mostly alleles. One with a slip in it must not pass for a header.
std::size_t first_data_row(const std::vector<Row>& rows, std::size_t width, const AlleleCoder& coder) {
  const auto is_word_of_alleles = [&](std::string_view cell) {
    const auto is_allele = [&](const char& letter) { return coder.is_allele({&letter, 1}); };
    return !cell.empty() && !is_number(cell) &&
           (coder.is_allele(cell) || std::ranges::all_of(cell, is_allele));
  };
  const bool lettered = std::ranges::any_of(rows.back().cells, is_word_of_alleles);
  const auto is_value = [&](std::string_view cell) {
    return is_number(cell) || (lettered && is_word_of_alleles(cell));
  };
  const auto is_data = [&](const Row& row) {
    const std::size_t values = std::ranges::count_if(row.cells, is_value);
    if (values == row.cells.size()) return true;
    return 2 * values >= row.cells.size() && (row.cells.size() == width || is_value(row.cells.front()));
  };
  const std::size_t first = std::ranges::find_if(rows, is_data) - rows.begin();
  if (first == rows.size()) return std::min<std::size_t>(1, first - 1);
  const Words& top = rows[first].cells;  // pandas heads unnamed columns ,0,1,2
  const bool numbered_header =
      top.size() > 2 && top[0].empty() && top[1] == "0" && counts_up(std::span(top).subspan(1));
  return numbered_header ? first + 1 : first;
}

// R's write.table leaves the column of row names without a name.
bool starts_with_row_names(std::span<const Row> rows) {
  std::unordered_set<std::string_view> seen;
  long long previous = 0;
  for (const Row& row : rows) {
    const std::optional<long long> number = to_integer(row.cells.front());
    if (!seen.insert(row.cells.front()).second || row.cells.front().starts_with('0')) return false;
    if (number && *number <= previous) return false;
    previous = number.value_or(previous);
  }
  return previous == 0 || rows.front().cells.front() == "1";
}

void name_columns(TableBody& body, const Row& header, const TextFile& file, const Request& request) {
  if (header.cells.size() == 1 && known_names({words_of(header.cells[0], ",;\t"), 0}) > 1) {
    throw error_at(file.place(header.line), "the header's names are all in one cell",
                   "take the quotes from around whole lines, and use one separator throughout");
  }
  if (header.cells.size() + 1 == body.width && starts_with_row_names(body.rows)) {
    body.names.emplace_back();
    request.note(file.name + ": the header is one name short, so the first column is taken as row names");
  }
  for (const std::string_view cell : header.cells) body.names.push_back(cell_text(cell));
  body.width = body.names.size();
}

void check_row(const Row& row, const TableBody& body, const TextFile& file) {
  if (is_one_of(lower(row.cells.front()), {"total", "totals", "sum", "grand total"})) {
    throw error_at(file.place(row.line), "this is a row of totals", "remove it, or start it with #");
  }
  if (row.cells.size() == body.width || (row.cells.size() < body.width && !body.names.empty())) return;
  throw error_at(
      file.place(row.line),
      fmt::format("the row has {}, but {} {}", counted(row.cells.size(), "cell"),
                  body.names.empty() ? "most rows have" : "the header has", body.width),
      "give every row the same columns; quote a name that holds the separator, and start a comment with #");
}

}  // namespace

Role role_named(std::string_view name) {
  if (name.size() > 20) return Role::locus;
  const std::string word = lower(name);
  if (is_one_of(word, {"haplotype", "haplotypes", "sequence", "seq"})) return Role::haplotype;
  if (is_one_of(word, {"count", "counts", "n", "freq", "frequency", "multiplicity", "copies"}))
    return Role::count;
  if (is_one_of(word, {"deme", "demes", "pop", "population"})) return Role::deme;
  if (word == "replicate") return Role::replicate;
  if (is_one_of(word,
                {"", "id", "name", "sample", "individual", "sample_id", "sample id", "row.names", "rownames",
                 "unnamed: 0", "note", "notes", "comment", "comments", "remark", "remarks"})) {
    return Role::id;
  }
  return Role::locus;
}

TableBody find_body(const Cells& cells, const TextFile& file, const AlleleCoder& coder,
                    const Request& request) {
  const std::vector<Row>& rows = cells.rows;
  if (rows.empty()) throw error_at(file.name, "it holds no data");
  const std::size_t width = usual_width(rows);
  const Row* header = nullptr;
  std::size_t first = 0;
  if (const auto named = named_header(rows, width, coder)) {
    header = &rows[*named];
    first = *named + 1;
  } else if (cells.top_comment && known_names(*cells.top_comment) > 0 &&
             cells.top_comment->cells.size() == width &&
             (cells.separator != ' ' || role_named(cells.top_comment->cells.back()) == Role::count)) {
    header = &*cells.top_comment;
    request.note(file.place(header->line) + ": the comment is taken as the header");
  } else {
    first = first_data_row(rows, width, coder);
    const std::size_t above = first > 0 ? rows[first - 1].cells.size() : 0;
    if (above == width || (above + 1 == width && above > 1)) header = &rows[first - 1];
  }
  if (first == rows.size()) throw error_at(file.name, "there are no rows below the header");
  const std::size_t titles = first - (first > 0 && header != nullptr ? 1 : 0);
  if (titles > 0)
    request.note(fmt::format("{}: passed over {} above the table", file.name, counted(titles, "line")));

  TableBody body{std::span(rows).subspan(first), {}, width};
  if (header != nullptr) name_columns(body, *header, file, request);
  for (const Row& row : body.rows) check_row(row, body, file);
  if (!cells.hidden_rows.empty()) {
    request.warn(
        fmt::format("{}: passed over {} starting with # and a digit; if # is part of a name, remove it",
                    file.place(cells.hidden_rows.front()), counted(cells.hidden_rows.size(), "line")));
  }
  return body;
}

}  // namespace timemachine
