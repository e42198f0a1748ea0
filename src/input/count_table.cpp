#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "base/spelling.hpp"
#include "input/demes.hpp"
#include "input/ranges.hpp"
#include "input/table_layout.hpp"
#include "model/limits.hpp"

namespace timemachine {
namespace {

constexpr const char* spreadsheet_hint =
    "a spreadsheet may have taken the haplotypes for numbers and stripped their leading zeros; "
    "import the column as text, or give each locus a column";

std::int64_t parse_count(std::string_view cell, char separator, const std::string& place) {
  if (cell.empty())
    throw error_at(place, "the count is missing", "fill it in, or start the line with # if it is a remark");
  // Where commas part the cells, they are not decimal commas.
  const std::optional<long long> grouped = to_grouped_integer(cell, separator == ',' ? ", '" : " '");
  if (!grouped && to_grouped_integer(cell, ".,")) {
    throw error_at(place, "the count " + shown(cell) + " may be a decimal or a number of thousands",
                   "write it in plain digits");
  }
  const std::optional<double> count = grouped ? static_cast<double>(*grouped) : cell_number(cell);
  if (!count) throw error_at(place, "the count " + shown(cell) + " is not a number");
  if (*count < 0) throw error_at(place, "the count " + shown(cell) + " is negative");
  if (*count != std::floor(*count)) {
    throw error_at(place, "the count " + shown(cell) + " is not a whole number",
                   "give numbers of genes, not frequencies");
  }
  check_genes(static_cast<std::int64_t>(std::min(*count, limits::genes + 1.0)), place);
  return static_cast<std::int64_t>(*count);
}

class TableReader {
 public:
  TableReader(const TextFile& file, const Request& request)
      : file_(file),
        request_(request),
        coder_(request.options.alleles),
        cells_(split_cells(file, guess_separator(file))),
        body_(find_body(cells_, file, coder_, request)),
        layout_(find_layout(body_, file, coder_, request)) {}

  Dataset read() {
    check_loci(layout_.loci.size(), file_.name);
    const Membership membership = demes();
    for (std::size_t at = 0; at < body_.rows.size(); ++at) {
      if (membership.deme_of[at] != Membership::left_out) add_row(body_.rows[at], membership.deme_of[at]);
    }
    Dataset data{file_.name, coder_.saw_nucleotides(file_.name), membership.demes, std::move(samples_)};
    if (layout_.haplotype) warn_of_lost_digits();
    if (layout_.replicate || data.samples.empty()) return data;
    if (!body_.names.empty()) {
      for (const std::size_t column : layout_.loci) data.samples[0].locus_names.push_back(locus_name(column));
    }
    if (request_.options.unlinked) unlink_loci(data);
    return data;
  }

 private:
  std::string_view name_in(const Row& row, std::size_t column, std::string_view what) const {
    const std::string_view name = row.cell(column);
    if (name.empty() || name == "#N/A")
      throw error_at(file_.place(row.line), fmt::format("the {} is missing", what));
    return name;
  }

  std::string locus_name(std::size_t column) const {
    if (body_.names.empty() || body_.names[column].empty()) return fmt::format("column {}", column + 1);
    return printable(body_.names[column]);
  }

  Membership demes() const {
    if (!layout_.deme) {
      if (!request_.options.populations.empty())
        throw error_at("--populations", file_.name + " has no deme column");
      return {{}, std::vector<int>(body_.rows.size(), 0)};
    }
    Words names;
    for (const Row& row : body_.rows) names.push_back(name_in(row, *layout_.deme, "deme"));
    return choose_demes(names, file_.name, request_);
  }

  std::size_t sample_of(const Row& row) {
    const std::string_view name = layout_.replicate ? name_in(row, *layout_.replicate, "replicate") : "";
    const auto [entry, is_new] = sample_named_.emplace(name, samples_.size());
    if (is_new) {
      check_unlinked_loci(samples_.size() + 1, file_.name);
      samples_.emplace_back().name = cell_text(name);
      genes_.push_back(0);
    }
    return entry->second;
  }

  std::vector<Allele> alleles_by_column(const Row& row) {
    std::vector<Allele> alleles;
    alleles.reserve(layout_.loci.size());
    for (const std::size_t column : layout_.loci) {
      const std::optional<Allele> allele = coder_.code(row.cell(column));
      if (!allele) throw coder_.refusal(row.cell(column), file_.place(row.line) + ", " + locus_name(column));
      alleles.push_back(*allele);
    }
    return alleles;
  }

  std::vector<Allele> alleles_by_character(std::string_view cell, const std::string& place) {
    if (cell.empty() && !request_.infinite_sites) throw error_at(place, "the haplotype is missing");
    if (!all_digits(cell) && (cell_number(cell) || to_grouped_integer(cell, ",. ")) &&
        request_.options.alleles.empty()) {
      throw error_at(place, "the haplotype " + shown(cell) + " has been turned into a number",
                     spreadsheet_hint);
    }
    check_loci(cell.size(), place);
    std::vector<Allele> alleles;
    alleles.reserve(cell.size());
    for (const char& letter : cell) {
      const std::optional<Allele> allele = coder_.code({&letter, 1});
      if (!allele) {
        const std::string_view culprit = (letter & 0x80) != 0 ? cell : std::string_view(&letter, 1);
        throw coder_.refusal(culprit,
                             fmt::format("{}, locus {} of {}", place, alleles.size() + 1, shown(cell)));
      }
      alleles.push_back(*allele);
    }
    return alleles;
  }

  void add_row(const Row& row, int deme) {
    const std::string place = file_.place(row.line);
    const std::int64_t count =
        layout_.count ? parse_count(row.cell(*layout_.count), cells_.separator, place) : 1;
    if (count == 0) return;
    const std::size_t index = sample_of(row);
    check_genes(genes_[index] += count, place);
    Sample& sample = samples_[index];
    const std::string_view text = layout_.haplotype ? row.cell(*layout_.haplotype) : "";
    std::vector<Allele> alleles =
        layout_.haplotype ? alleles_by_character(text, place) : alleles_by_column(row);
    if (!sample.haplotypes.empty() && alleles.size() != sample.listed_loci()) {
      throw error_at(place,
                     fmt::format("the haplotype {} has {}, but that on {} has {}", shown(text),
                                 counted(alleles.size(), "locus", "loci"), sample.haplotypes.front().place,
                                 sample.listed_loci()),
                     all_digits(text) ? spreadsheet_hint : "");
    }
    sample.haplotypes.push_back({std::move(alleles), deme, count, fmt::format("line {}", row.line)});
  }

  // Where all haplotypes lost the same digits, their lengths still agree.
  void warn_of_lost_digits() const {
    constexpr std::size_t digits_kept = 15;
    const auto all = [&](auto test) {
      return std::ranges::all_of(body_.rows,
                                 [&](const Row& row) { return test(row.cell(*layout_.haplotype)); });
    };
    if (all([](std::string_view cell) {
          return cell.size() > 1 && made_of(cell, "01") && cell.front() == '1';
        })) {
      request_.warn(file_.name +
                    ": every haplotype starts with 1; check that no spreadsheet has stripped leading zeros");
    }
    if (all([](std::string_view cell) {
          return cell.size() > digits_kept && all_digits(cell) && cell.front() != '0' &&
                 made_of(cell.substr(digits_kept), "0");
        })) {
      request_.warn(
          file_.name +
          ": every haplotype is 0 after its 15th locus; check that no spreadsheet has rounded them");
    }
  }

  const TextFile& file_;
  const Request& request_;
  AlleleCoder coder_;
  Cells cells_;
  TableBody body_;
  TableLayout layout_;
  std::vector<Sample> samples_;
  std::vector<std::int64_t> genes_;  // [sample]
  std::unordered_map<std::string_view, std::size_t> sample_named_;
};

}  // namespace

Dataset read_table(const TextFile& file, const Request& request) {
  Dataset data = TableReader(file, request).read();
  settle_numbered_alleles(data, request);
  return data;
}

Dataset read_counts(const Request& request) {
  Dataset data{"--counts", false, {}, {Sample()}};
  Words demes = split(request.options.counts, ';');
  if (demes.size() > 1 && demes.back().empty()) demes.pop_back();
  std::size_t alleles = 0;
  for (int deme = 0; deme < std::ssize(demes); ++deme) {
    const std::string in_deme = demes.size() > 1 ? fmt::format("deme {}, ", deme + 1) : "";
    const Words counts = list_items(demes[deme], data.source);
    if (deme == 0) alleles = counts.size();
    if (counts.size() != alleles) {
      throw error_at(data.source,
                     fmt::format("deme {} has {}, but deme 1 has {}", deme + 1,
                                 counted(counts.size(), "count"), alleles),
                     "give every deme a count for each allele, as in '5,1;0,0'");
    }
    if (alleles > limits::alleles) {
      throw error_at(data.source,
                     fmt::format("{} alleles are more than the limit of {}", alleles, limits::alleles));
    }
    for (int allele = 0; allele < std::ssize(counts); ++allele) {
      const std::string place = fmt::format("{}entry {}", in_deme, allele + 1);
      const std::int64_t count = parse_count(counts[allele], ',', data.source + ", " + place);
      if (count > 0)
        data.samples[0].haplotypes.push_back({{static_cast<Allele>(allele)}, deme, count, place});
    }
    if (demes.size() > 1) data.demes.push_back(std::to_string(deme + 1));
  }
  settle_numbered_alleles(data, request);
  return data;
}

}  // namespace timemachine
