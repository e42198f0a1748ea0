#include "input/table_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>

namespace timemachine {
namespace {

template <class Test>
bool every_cell(const TableBody& body, std::size_t column, Test test) {
  return std::ranges::all_of(body.rows, [&](const Row& row) { return test(row.cell(column)); });
}

template <class Test>
bool some_cell(const TableBody& body, std::size_t column, Test test) {
  return !every_cell(body, column, std::not_fn(test));
}

bool is_number(std::string_view cell) { return cell_number(cell).has_value(); }

bool numbers_the_rows(const TableBody& body, std::size_t column) {
  long long next = body.rows.front().cell(column) == "0" ? 0 : 1;
  return every_cell(body, column, [&](std::string_view cell) { return to_integer(cell) == next++; });
}

// Strings such as 0101 or ACGT, which could not be one allele's name.
bool holds_haplotypes(const TableBody& body, std::size_t column, const AlleleCoder& coder) {
  const auto spelt_in_alleles = [&](std::string_view cell) {
    return std::ranges::all_of(cell, [&](const char& letter) { return coder.is_allele({&letter, 1}); });
  };
  const auto is_binary = [](std::string_view cell) { return made_of(cell, "01"); };
  const auto is_no_count = [](std::string_view cell) {
    return cell.size() > (cell.starts_with('0') ? 1 : 3);
  };
  const auto is_no_allele = [&](std::string_view cell) { return cell.size() > 1 && !coder.is_allele(cell); };
  if (every_cell(body, column, is_binary)) return some_cell(body, column, is_no_count);
  return every_cell(body, column, spelt_in_alleles) && some_cell(body, column, is_no_allele);
}

// What the numbers show about a last column that has no known name.
struct LastColumn {
  double lowest = INFINITY;
  double highest = -INFINITY;
  double highest_other = -INFINITY;  // of the other loci. Letters count as 0.
  double commonest = 0;
  bool rows_repeat = false;
  bool others_repeat = false;
};

LastColumn survey_last_column(const TableBody& body, const std::vector<std::size_t>& loci,
                              const TableLayout& layout) {
  LastColumn last;
  std::map<double, std::size_t> times;
  std::map<std::string, std::set<double>> values_after;
  for (const Row& row : body.rows) {
    std::string others(layout.deme ? row.cell(*layout.deme) : "");
    for (const std::size_t column : std::span(loci).first(loci.size() - 1)) {
      others.append(",").append(row.cell(column));
      last.highest_other = std::max(last.highest_other, cell_number(row.cell(column)).value_or(0));
    }
    const double value = cell_number(row.cell(loci.back())).value_or(0);
    last.lowest = std::min(last.lowest, value);
    last.highest = std::max(last.highest, value);
    if (const std::size_t seen = ++times[value]; seen > times[last.commonest]) last.commonest = value;
    std::set<double>& values = values_after[others];
    last.others_repeat = last.others_repeat || !values.empty();
    last.rows_repeat = !values.insert(value).second || last.rows_repeat;
  }
  return last;
}

InputError ambiguous_last_column(const std::string& source, const std::string& column) {
  return error_at(source, fmt::format("it is ambiguous whether {} is a count or a locus", column),
                  "give --last-column count or --last-column locus, or head the column count");
}

// A count table lists each haplotype once, and its counts are positive and unlike its alleles. A list of
// genes repeats whole rows, and its last column is like the others.
bool ends_with_count(const TableBody& body, const TableLayout& layout, const std::string& source) {
  const LastColumn last = survey_last_column(body, layout.loci, layout);
  const bool like_the_others = last.highest <= std::max(1.0, last.highest_other);
  if (last.lowest <= 0 && like_the_others) return false;
  if (last.highest_other <= 1 && last.highest > 1 && last.lowest > 0 && !last.others_repeat) return true;
  if (last.rows_repeat && like_the_others && last.commonest != 1) return false;
  throw ambiguous_last_column(source, "the last column");
}

// "dys" for DYS389I, and "locus" for locus2.
std::string family_of(std::string_view name) {
  return lower(name.substr(0, name.find_first_of("0123456789")));
}

// Under a header every column is a locus, but a count with a name unknown here must not pass for one.
void check_last_is_locus(const TableBody& body, const TableLayout& layout, const std::string& source,
                         const Request& request) {
  const std::string& name = body.names[layout.loci.back()];
  const std::string family = family_of(body.names[layout.loci.front()]);
  const auto in_family = [&](std::size_t column) { return family_of(body.names[column]) == family; };
  if (in_family(layout.loci.back())) return;
  const LastColumn last = survey_last_column(body, layout.loci, layout);
  if (last.lowest <= 0 || last.others_repeat) return;
  if (last.highest_other <= 1 && last.highest > 1)
    throw ambiguous_last_column(source, "the column " + shown(name));
  if (std::all_of(layout.loci.begin(), layout.loci.end() - 1, in_family)) {
    request.warn(
        fmt::format("{}: the column {} is read as a locus; if it holds counts, give --last-column count",
                    source, shown(name)));
  }
}

void settle_last_column(TableLayout& layout, const TableBody& body, const TextFile& file,
                        const Request& request) {
  const std::string& choice = request.options.last_column;
  const bool undecided =
      !layout.count && !layout.loci.empty() && (layout.haplotype || layout.loci.size() > 1);
  if (!undecided) {
    if (choice == "count" && !layout.count)
      throw error_at("--last-column", file.name + " has no column to spare for a count");
    if (choice == "locus" && layout.count == body.width - 1) {
      throw error_at("--last-column", "the header of " + file.name + " names its last column as the count");
    }
    return;
  }
  bool is_count = choice == "count";
  if (choice.empty() && body.names.empty()) {
    is_count = layout.haplotype || ends_with_count(body, layout, file.name);
    request.note(fmt::format(
        "{} has no header; its last column is taken as {} (--last-column {} says otherwise)", file.name,
        is_count ? "a count" : "a locus, and each row as one gene", is_count ? "locus" : "count"));
  } else if (choice.empty() && !layout.haplotype) {
    check_last_is_locus(body, layout, file.name, request);
  }
  if (!is_count) return;
  layout.count = layout.loci.back();
  layout.loci.pop_back();
}

// The one column in `role`: that with the proper name, or else that with a synonym.
std::optional<std::size_t> column_in(Role role, std::string_view proper, const TableBody& body,
                                     const TextFile& file, const Request& request) {
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < body.names.size(); ++column) {
    if (role_named(body.names[column]) == role) columns.push_back(column);
  }
  const auto is_synonym = [&](std::size_t column) { return lower(body.names[column]) != proper; };
  const bool only_synonyms = std::ranges::all_of(columns, is_synonym);
  if (!only_synonyms || (role == Role::count && !request.options.last_column.empty()))
    std::erase_if(columns, is_synonym);
  if (columns.empty()) return std::nullopt;
  if (columns.size() > 1) {
    throw error_at(file.name,
                   fmt::format("both {} and {} could be the {} column", shown(body.names[columns[0]]),
                               shown(body.names[columns[1]]), proper),
                   "remove or rename one");
  }
  if (only_synonyms)
    request.note(fmt::format("{}: the column {} is taken as the {}", file.name, shown(body.names[columns[0]]),
                             proper));
  return columns.front();
}

bool is_id_column(const TableBody& body, std::size_t column, const AlleleCoder& coder) {
  if (!body.names.empty()) {
    const std::string name = lower(body.names[column]);
    const bool blank = every_cell(body, column, std::mem_fn(&std::string_view::empty));
    if (name.empty()) return column == 0 || blank;
    return role_named(name) == Role::id ||
           (column == 0 && is_one_of(name, {"x", "no", "no.", "nr", "row", "index"}) &&
            numbers_the_rows(body, 0));
  }
  const auto is_name = [&](std::string_view cell) { return !is_number(cell) && !coder.is_allele(cell); };
  if (column > 0 || body.width < 2 || !every_cell(body, 0, is_name) || holds_haplotypes(body, 0, coder))
    return false;
  std::set<std::string_view> seen;
  return every_cell(body, 0,
                    [&](std::string_view cell) { return cell.size() > 1 && seen.insert(cell).second; });
}

// Beside a haplotype column, other columns cannot be loci.
void drop_spare_columns(TableLayout& layout, const TableBody& body, const TextFile& file,
                        const Request& request) {
  const bool surely_haplotypes = every_cell(body, *layout.haplotype, [](std::string_view cell) {
    return cell.size() > 2 && made_of(cell, "01ACGTacgt");
  });
  for (const std::size_t column : layout.loci) {
    const std::string name = body.names.empty() ? std::to_string(column + 1) : shown(body.names[column]);
    const bool numeric = every_cell(body, column, is_number);
    if (body.names.empty() || (numeric && !(layout.count && surely_haplotypes))) {
      throw error_at(file.name, fmt::format("beside the haplotypes, the column {} has no meaning", name),
                     "head it count, deme or id; if the haplotype column holds only names, head that id");
    }
    request.warn(fmt::format(
        "{}: the column {} is not used; count, deme and replicate are the names that are", file.name, name));
  }
  layout.loci.clear();
}

// 10, 11 and 101 may be repeat counts, or haplotypes that have lost their leading zeros.
void check_lone_locus(const TableBody& body, std::size_t column, const TextFile& file) {
  const bool named = !body.names.empty();
  if (named && family_of(body.names[column]) == "locus") return;
  const auto is_binary = [](std::string_view cell) { return made_of(cell, "01"); };
  const auto is_long = [&](std::string_view cell) { return cell.size() > (named ? 2 : 1); };
  if (every_cell(body, column, is_binary) && some_cell(body, column, is_long)) {
    throw error_at(file.name, "it is ambiguous whether the 0s and 1s spell haplotypes or numbers",
                   "head their column haplotype or locus1");
  }
}

void warn_of_numbering(const TableLayout& layout, const TableBody& body, const TextFile& file,
                       const Request& request) {
  constexpr std::size_t shortest_run = 4;
  if (layout.loci.size() > 1 && body.rows.size() >= shortest_run &&
      numbers_the_rows(body, layout.loci.front())) {
    request.warn(file.name +
                 ": the first locus counts up with the rows; if it only numbers them, head it id");
  }
  const Words& top = body.rows.front().cells;
  if (body.names.empty() && top.size() >= shortest_run && is_one_of(top[0], {"0", "1"}) && counts_up(top)) {
    request.warn(file.place(body.rows.front().line) +
                 ": the row is read as data; if it only numbers the columns, remove it");
  }
}

}  // namespace

TableLayout find_layout(const TableBody& body, const TextFile& file, const AlleleCoder& coder,
                        const Request& request) {
  TableLayout layout;
  layout.haplotype = column_in(Role::haplotype, "haplotype", body, file, request);
  layout.count = column_in(Role::count, "count", body, file, request);
  layout.deme = column_in(Role::deme, "deme", body, file, request);
  layout.replicate = column_in(Role::replicate, "replicate", body, file, request);
  for (std::size_t column = 0; column < body.width; ++column) {
    const bool taken = column == layout.haplotype || column == layout.count || column == layout.deme ||
                       column == layout.replicate;
    if (!taken && !is_id_column(body, column, coder)) layout.loci.push_back(column);
  }
  if (!layout.haplotype && layout.loci.empty()) {
    throw error_at(file.name, "it has no haplotype column and no locus",
                   "for the counts of alleles 0, 1, ... use --counts");
  }
  if (!layout.haplotype && layout.loci.size() <= (layout.count ? 1 : 2) &&
      holds_haplotypes(body, layout.loci.front(), coder)) {
    layout.haplotype = layout.loci.front();
    layout.loci.erase(layout.loci.begin());
    request.note(fmt::format("{}: column {} is taken as haplotypes, with one character for each locus",
                             file.name, *layout.haplotype + 1));
  }
  settle_last_column(layout, body, file, request);
  if (layout.haplotype) drop_spare_columns(layout, body, file, request);
  if (layout.loci.size() == 1) check_lone_locus(body, layout.loci.front(), file);
  warn_of_numbering(layout, body, file, request);
  return layout;
}

}  // namespace timemachine
