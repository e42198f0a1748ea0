#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/spelling.hpp"
#include "input/ranges.hpp"
#include "input/spec.hpp"
#include "model/limits.hpp"

namespace timemachine {
namespace {

constexpr double smallest_deme = 1e-9;
constexpr double largest_deme = 1e9;

std::string demes_in(const Dataset& data) {
  if (data.demes.size() <= 1) return "the data have one deme";
  return fmt::format("the data have {} demes ({})", data.demes.size(), listed(data.demes));
}

constexpr const char* deme_hint =
    "demes come from a deme column, --counts '5,1;1,4', Genepop's populations or --deme-file; "
    "a row with count 0 adds an empty one";

std::vector<double> parse_sizes(const std::string& text, std::size_t demes, const Dataset& data,
                                Remarks& remarks) {
  const std::string place = "--deme-sizes";
  std::vector<double> sizes;
  if (text.empty()) {
    sizes.assign(demes, 1.0 / demes);
    return sizes;
  }
  for (const std::string_view item : list_items(text, place)) sizes.push_back(parse_fraction(item, place));
  if (sizes.size() != demes) {
    throw error_at(place, fmt::format("it gives {}, but {}", counted(sizes.size(), "size"), demes_in(data)),
                   deme_hint);
  }
  for (const double size : sizes) {
    if (size >= smallest_deme && size <= largest_deme) continue;
    throw error_at(place, fmt::format("a size must be positive, from {:g} to {:g}, not {}", smallest_deme,
                                      largest_deme, size));
  }
  if (demes == 1 && sizes.front() != 1)
    throw error_at(place, "the size of a lone deme must be 1", "scale mu instead");
  const double total = std::accumulate(sizes.begin(), sizes.end(), 0.0);
  if (std::abs(total - 1) > 1e-6) {
    remarks.notes.push_back(
        fmt::format("the deme sizes sum to {:g} and are used as given: mu and the "
                    "migration rates are scaled by a deme of size 1",
                    total));
  }
  return sizes;
}

void check_rates(std::span<const double> rates, const std::string& place) {
  for (const double rate : rates) {
    if (rate < 0) throw error_at(place, fmt::format("the migration rate {} is negative", rate));
  }
  const double total = std::accumulate(rates.begin(), rates.end(), 0.0);
  if (total > limits::migration_rate) {
    throw error_at(
        place,
        fmt::format("the rate out of a deme, {}, is above the limit of {}", total, limits::migration_rate),
        "demes that mix so fast are one population: leave out --migration");
  }
}

std::vector<Structure> island_structures(const Spec& spec, const std::vector<double>& sizes) {
  const std::vector<std::string> words = named_arguments(spec, {"M"}, 1).front();
  if (words.empty()) throw error_at(spec.place, "island needs a rate", "write island(2) or island(0.5:8:16)");
  const auto rates = combinations(words, spec.place);
  const std::size_t demes = sizes.size();
  check_axis_size(rates.size(), rates.size() * demes * demes, spec.place);
  std::vector<Structure> result;
  for (const std::vector<double>& rate : rates) {
    check_rates(rate, spec.place);
    Matrix migration(demes, demes > 1 ? rate.front() / (demes - 1) : 0);
    for (std::size_t deme = 0; deme < demes; ++deme) migration(deme, deme) = 0;
    result.push_back({fmt::format("island({})", rate.front()), {{"M", rate.front()}}, {sizes, migration}});
  }
  return result;
}

Structure matrix_structure(WrittenMatrix& written, const std::vector<double>& sizes, const Dataset& data,
                           Remarks& remarks) {
  Matrix& migration = written.matrix;
  if (migration.size != sizes.size()) {
    throw error_at(
        written.place,
        fmt::format("the migration matrix has {}, but {}", counted(migration.size, "row"), demes_in(data)),
        deme_hint);
  }
  if (!written.labels.empty() && !arrange_by_labels(written, data.demes)) {
    remarks.warnings.push_back(
        fmt::format("{}: the labels {} are not the demes' names, and are taken in order for {}",
                    written.place, listed(written.labels), listed(data.demes)));
  }
  Structure structure{matrix_label(migration), {}, {sizes, migration}};
  for (std::size_t from = 0; from < migration.size; ++from) {
    if (migration(from, from) != 0) {
      throw error_at(written.row_places[from],
                     fmt::format("the diagonal entry is {}, not 0", migration(from, from)),
                     "entry (a, b) is the rate at which a lineage in deme a moves to deme b, back in time");
    }
    check_rates({&migration(from, 0), migration.size}, written.row_places[from]);
    for (std::size_t to = 0; to < migration.size; ++to) {
      if (to != from)
        structure.parameters.push_back({fmt::format("M{}_{}", from + 1, to + 1), migration(from, to)});
    }
  }
  return structure;
}

// With no samples, as for `simulate`, any deme may hold genes.
std::vector<bool> sampled_demes(const Dataset& data) {
  std::vector<bool> sampled(data.demes.size(), data.samples.empty());
  for (const Sample& sample : data.samples) {
    for (const Haplotype& haplotype : sample.haplotypes) sampled[haplotype.deme] = true;
  }
  return sampled;
}

// Lineages are sure to meet if all that they can reach holds just one set of demes that is never left.
void check_lineages_meet(const Structure& structure, const std::vector<bool>& sampled, const Dataset& data,
                         const std::string& place) {
  const Matrix& migration = structure.demes.migration;
  std::vector<bool> reached = sampled;
  std::vector<std::size_t> open;
  for (std::size_t deme = 0; deme < migration.size; ++deme) {
    if (sampled[deme]) open.push_back(deme);
  }
  for (std::size_t next = 0; next < open.size(); ++next) {
    for (std::size_t to = 0; to < migration.size; ++to) {
      if (reached[to] || migration(open[next], to) <= 0) continue;
      reached[to] = true;
      open.push_back(to);
    }
  }
  auto traps = closed_classes(migration);
  std::erase_if(traps, [&](const std::vector<std::size_t>& demes) { return !reached[demes.front()]; });
  if (traps.size() <= 1) return;
  throw error_at(
      place,
      fmt::format("under {}, lineages in demes {} and {} can never meet", printable(structure.label),
                  shown(data.demes[traps[0].front()]), shown(data.demes[traps[1].front()])),
      "give a positive rate that joins them");
}

}  // namespace

std::vector<Structure> structures(const Spec& spec, const std::filesystem::path& folder,
                                  const std::string& deme_sizes, const Dataset& data, Remarks& remarks) {
  check_name(spec, {"island", "matrix"});
  const std::size_t demes = std::max<std::size_t>(data.demes.size(), 1);
  if (demes > limits::demes) {
    throw error_at(spec.place, fmt::format("{} demes are more than the limit of {}", demes, limits::demes),
                   "choose some with --populations");
  }
  const std::vector<double> sizes = parse_sizes(deme_sizes, demes, data, remarks);
  std::vector<Structure> result;
  if (spec.name == "island") {
    result = island_structures(spec, sizes);
  } else {
    for (WrittenMatrix& written : written_matrices(spec, folder, remarks)) {
      result.push_back(matrix_structure(written, sizes, data, remarks));
    }
  }
  if (demes == 1) {
    remarks.warnings.emplace_back("the data have one deme, so migration plays no part");
    return {Structure{}};
  }
  const std::vector<bool> sampled = sampled_demes(data);
  for (const Structure& structure : result) check_lineages_meet(structure, sampled, data, spec.place);
  return result;
}

}  // namespace timemachine
