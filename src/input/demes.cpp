#include "input/demes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <unordered_map>

#include "base/spelling.hpp"
#include "input/cells.hpp"

namespace timemachine {
namespace {

std::string_view first_word(std::string_view title) { return title.substr(0, title.find_first_of(blanks)); }

// Finds individuals by their whole title, or else by its first word.
class Roll {
 public:
  explicit Roll(const Words& titles) {
    for (std::size_t individual = 0; individual < titles.size(); ++individual) {
      by_title_[titles[individual]].push_back(individual);
      by_word_[first_word(titles[individual])].push_back(individual);
    }
  }

  const std::vector<std::size_t>& find(std::string_view name) const {
    if (const auto found = by_title_.find(name); found != by_title_.end()) return found->second;
    const auto found = by_word_.find(name);
    return found == by_word_.end() ? nobody_ : found->second;
  }

 private:
  std::unordered_map<std::string_view, std::vector<std::size_t>> by_title_;
  std::unordered_map<std::string_view, std::vector<std::size_t>> by_word_;
  std::vector<std::size_t> nobody_;
};

// A deme is chosen by its name, or else by its number from 1.
std::vector<std::size_t> chosen_demes(const std::vector<std::string>& demes, const std::string& source,
                                      const std::string& populations) {
  std::vector<std::size_t> chosen;
  for (const std::string_view item : split(populations, ',')) {
    std::size_t deme =
        std::ranges::find(demes, lower(item), [](const std::string& name) { return lower(name); }) -
        demes.begin();
    const bool numbered = std::ranges::any_of(demes, all_digits);
    if (deme == demes.size() && !numbered) deme = static_cast<std::size_t>(to_integer(item).value_or(0)) - 1;
    if (deme >= demes.size()) {
      throw error_at("--populations", fmt::format("{} has no population {}", source, shown(item)),
                     "it has " + listed(demes));
    }
    if (std::ranges::find(chosen, deme) != chosen.end())
      throw error_at("--populations", shown(item) + " is named twice");
    chosen.push_back(deme);
  }
  return chosen;
}

void keep_populations(Membership& membership, const std::string& source, const Request& request) {
  std::vector<int> renumbered(membership.demes.size(), Membership::left_out);
  std::vector<std::string> kept;
  for (const std::size_t deme : chosen_demes(membership.demes, source, request.options.populations)) {
    renumbered[deme] = static_cast<int>(kept.size());
    kept.push_back(membership.demes[deme]);
  }
  if (kept.size() < membership.demes.size()) {
    request.note(
        fmt::format("--populations keeps {} of the {} populations", kept.size(), membership.demes.size()));
  }
  for (int& deme : membership.deme_of) deme = renumbered[deme];
  membership.demes = std::move(kept);
}

std::vector<std::string> sample_names(const std::string& samples) {
  std::vector<std::string> names;
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(samples, ignored)) {
    for (const std::string_view name : words_of(samples, ",")) names.emplace_back(trimmed(name));
    return names;
  }
  const TextFile file = read_side_file(samples);
  for (const Row& row : split_cells(file, ',').rows) {
    for (const std::string_view cell : row.cells) names.push_back(cell_text(cell));
  }
  return names;
}

void keep_samples(Membership& membership, const Roll& roll, const std::string& source,
                  const Request& request) {
  std::ranges::fill(membership.deme_of, Membership::left_out);
  for (const std::string& name : sample_names(request.options.samples)) {
    const std::vector<std::size_t>& found = roll.find(name);
    if (found.empty() && name != request.options.outgroup) {
      throw error_at("--samples", fmt::format("{} has no sample {}", source, shown(name)),
                     "give names with commas between them, or a file with one name on each line");
    }
    if (found.empty() || membership.deme_of[found.back()] == 0) continue;
    for (const std::size_t individual : found) membership.deme_of[individual] = 0;
  }
  request.note(fmt::format("--samples keeps {} of the {} samples", std::ranges::count(membership.deme_of, 0),
                           membership.deme_of.size()));
}

struct DemeColumns {
  std::size_t sample = 0;
  std::size_t deme = 1;
  std::size_t width = 2;
  std::size_t first_row = 0;
};

// A header is needed only to choose among more than two columns.
DemeColumns deme_columns(const std::vector<Row>& rows, const Roll& roll) {
  for (std::size_t at = 0; at + 1 < rows.size(); ++at) {
    const Words& cells = rows[at].cells;
    if (std::ranges::any_of(cells, [&](std::string_view cell) { return !roll.find(cell).empty(); })) break;
    const auto column = [&](std::initializer_list<std::string_view> names) -> std::size_t {
      return std::ranges::find_if(cells, [&](auto cell) { return is_one_of(lower(cell), names); }) -
             cells.begin();
    };
    const std::size_t sample =
        column({"sample", "id", "name", "individual", "sequence", "sample_id", "sample id"});
    const std::size_t deme = column({"deme", "pop", "population"});
    if (sample == cells.size() || deme == cells.size()) continue;
    const bool row_names = usual_width(rows) == cells.size() + 1 && rows[at + 1].cells.front() == "1";
    const std::size_t shift = row_names ? 1 : 0;
    return {sample + shift, deme + shift, cells.size() + shift, at + 1};
  }
  return {};
}

struct DemeLine {
  const std::vector<std::size_t>* individuals;
  std::string_view deme;
  std::size_t line;
};

// The lines that bear on the sample. A line with "-" for the sample adds an empty deme.
std::vector<DemeLine> deme_lines(const TextFile& file, const Roll& roll, const Membership& membership,
                                 const Request& request) {
  const std::vector<Row> rows = split_cells(file, guess_separator(file)).rows;
  const DemeColumns columns = deme_columns(rows, roll);
  const auto is_in = [&](std::size_t individual) {
    return membership.deme_of[individual] != Membership::left_out;
  };
  std::vector<DemeLine> lines;
  std::size_t strangers = 0;
  for (std::size_t at = columns.first_row; at < rows.size(); ++at) {
    const Row& row = rows[at];
    const std::string_view name = row.cell(columns.sample);
    const std::vector<std::size_t>& found = roll.find(cell_text(name));
    const std::string_view deme = row.cell(columns.deme);
    if (found.empty() && name != "-") {
      strangers += name == request.options.outgroup ? 0 : 1;
    } else if (deme.empty() || deme == "NA" || row.cells.size() > columns.width) {
      throw error_at(file.place(row.line), fmt::format("{} needs just one deme", shown(name)),
                     "write sample,deme on each line; with more columns, head those two sample and deme");
    }
    if (name == "-" || std::ranges::any_of(found, is_in)) lines.push_back({&found, deme, row.line});
  }
  if (strangers > 0)
    request.note(fmt::format("{}: passed over {} naming no sample of the data", file.name,
                             counted(strangers, "line")));
  return lines;
}

void apply_deme_file(Membership& membership, const Words& titles, const Roll& roll, const Request& request) {
  const TextFile file = read_side_file(request.options.deme_file);
  const std::vector<DemeLine> lines = deme_lines(file, roll, membership, request);
  std::vector<std::size_t> line_of(titles.size(), lines.size());
  Words names;
  for (const DemeLine& line : lines) {
    for (const std::size_t individual : *line.individuals) {
      std::size_t& first = line_of[individual];
      if (first < lines.size() && lines[first].deme != line.deme) {
        throw error_at(file.place(line.line), fmt::format("{} is in another deme on line {}",
                                                          shown(titles[individual]), lines[first].line));
      }
      first = names.size();
    }
    names.push_back(line.deme);
  }
  for (std::size_t individual = 0; individual < titles.size(); ++individual) {
    if (membership.deme_of[individual] == Membership::left_out || line_of[individual] < lines.size())
      continue;
    throw error_at(file.name, "it gives no deme for " + shown(titles[individual]),
                   "add a line sample,deme for it, or leave it out with --samples");
  }
  const Membership by_line = choose_demes(names, file.name, request);
  for (std::size_t individual = 0; individual < titles.size(); ++individual) {
    int& deme = membership.deme_of[individual];
    if (deme != Membership::left_out) deme = by_line.deme_of[line_of[individual]];
  }
  membership.demes = by_line.demes;
}

}  // namespace

Membership choose_demes(const Words& names, const std::string& source, const Request& request) {
  Membership membership;
  std::unordered_map<std::string, int> deme_named;
  bool warned = false;
  for (const std::string_view cell : names) {
    const std::string name = cell_text(cell);
    const auto [entry, is_new] = deme_named.emplace(lower(name), membership.demes.size());
    if (is_new) membership.demes.push_back(name);
    membership.deme_of.push_back(entry->second);
    if (warned || membership.demes[entry->second] == name) continue;
    request.warn(fmt::format("{}: {} and {} differ only in case, and are taken as one deme", source,
                             shown(membership.demes[entry->second]), shown(name)));
    warned = true;
  }
  if (!request.options.populations.empty()) keep_populations(membership, source, request);
  return membership;
}

bool answers_to(std::string_view title, std::string_view name) {
  return title == name || first_word(title) == name;
}

Membership choose_individuals(const Words& titles, const std::string& source, const Request& request) {
  const ReadOptions& options = request.options;
  Membership membership{{}, std::vector<int>(titles.size(), 0)};
  if (!options.populations.empty() && options.deme_file.empty()) {
    throw error_at("--populations", source + " has no populations", "give them with --deme-file");
  }
  if (options.samples.empty() && options.deme_file.empty()) return membership;
  const Roll roll(titles);
  if (!options.samples.empty()) keep_samples(membership, roll, source, request);
  if (!options.deme_file.empty()) apply_deme_file(membership, titles, roll, request);
  return membership;
}

}  // namespace timemachine
