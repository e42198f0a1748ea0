#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "input/spec.hpp"
#include "input/strings.hpp"
#include "model/limits.hpp"
#include "model/mutation_models.hpp"

namespace timemachine {
namespace {

constexpr int stepwise_margin = 10;

Model make_model(std::string label, Matrix transition, std::vector<Parameter> parameters = {}) {
  Model model;
  model.label = std::move(label);
  model.parameters = std::move(parameters);
  model.transition = std::move(transition);
  return model;
}

// How far from 1 the sum may fall by rounding: 0.001, or half a unit in the last place of each entry up to
// 0.02.
double rounding_allowance(std::span<const double> law) {
  double allowance = 0.001;
  for (const double unit : {0.01, 0.001}) {
    const auto is_multiple = [&](double value) { return std::abs(std::remainder(value, unit)) < 1e-9; };
    if (std::ranges::all_of(law, is_multiple)) {
      allowance = std::max(allowance, std::min(0.02, 0.499 * unit * law.size()));
    }
  }
  return allowance + 1e-9;
}

// A rescaled law is left alone the next time, so that its label reads back to the same bits.
void settle_law(std::span<double> law, const std::string& place, std::string_view what,
                const std::string& hint, Remarks& remarks) {
  for (const double chance : law) {
    if (chance >= 0) continue;
    throw error_at(place, fmt::format("{} is negative", chance),
                   "entries are the chances of each allele after a mutation, not rates");
  }
  const double sum = std::accumulate(law.begin(), law.end(), 0.0);
  if (std::abs(sum - 1) <= 1e-12) return;
  if (std::abs(sum - 1) > rounding_allowance(law)) {
    throw error_at(place, fmt::format("{} sums to {:.12g}, not 1", what, sum), hint);
  }
  for (double& chance : law) chance /= sum;
  remarks.warnings.push_back(fmt::format("{}: {} sums to {:.12g}, and was rescaled to 1", place, what, sum));
}

void check_allele_count(long long alleles, const std::string& place, const std::string& hint = {}) {
  if (alleles < 2) throw error_at(place, "a model needs at least 2 alleles");
  if (alleles > static_cast<long long>(limits::alleles)) {
    throw error_at(place, fmt::format("{} alleles are more than the limit of {}", alleles, limits::alleles),
                   hint);
  }
}

void check_stationary_law(const Matrix& transition, const std::string& place) {
  const auto classes = closed_classes(transition);
  if (classes.size() == 1) return;
  throw error_at(place,
                 fmt::format("the matrix has no unique stationary law: no mutations lead from allele {} to "
                             "allele {}, or back",
                             classes[0].front(), classes[1].front()),
                 "give a positive chance to a mutation that joins them");
}

std::string transposition_hint(const Matrix& matrix) {
  const Matrix flipped = transposed(matrix);
  for (std::size_t column = 0; column < matrix.size; ++column) {
    if (std::abs(flipped.row_sum(column) - 1) > 0.011)
      return "a row holds the chances of each allele after one parent";
  }
  return "the columns sum to 1, so the matrix may be transposed; rows are parent alleles";
}

// Bases and numbers from 0 fix the order of the rows. Other labels only describe it.
void apply_labels(WrittenMatrix& written, Remarks& remarks) {
  if (written.labels.empty()) return;
  std::vector<std::string> numbers;
  for (std::size_t allele = 0; allele < written.matrix.size; ++allele)
    numbers.push_back(std::to_string(allele));
  if (arrange_by_labels(written, {"A", "C", "G", "T"}) || arrange_by_labels(written, {"A", "C", "G", "U"}) ||
      arrange_by_labels(written, numbers)) {
    return;
  }
  remarks.notes.push_back(
      fmt::format("{}: the rows labelled {} are alleles 0 to {}, in that order, which --alleles must follow",
                  written.place, listed(written.labels), numbers.back()));
}

std::vector<Model> matrix_models(const Spec& spec, const std::filesystem::path& folder, Remarks& remarks) {
  std::vector<Model> models;
  for (WrittenMatrix& written : written_matrices(spec, folder, remarks)) {
    Matrix& matrix = written.matrix;
    check_allele_count(matrix.size, written.place);
    apply_labels(written, remarks);
    const std::string hint = transposition_hint(matrix);
    for (std::size_t row = 0; row < matrix.size; ++row) {
      settle_law({&matrix(row, 0), matrix.size}, written.row_places[row], "the row", hint, remarks);
    }
    check_stationary_law(matrix, written.place);
    models.push_back(make_model(matrix_label(matrix), matrix));
  }
  return models;
}

std::vector<Model> pim_models(const Spec& spec, Remarks& remarks) {
  const std::vector<std::string> words = named_arguments(spec, {"freqs"}, 0).front();
  check_allele_count(words.size(), spec.place);
  std::vector<Model> models;
  for (std::vector<double>& law : combinations(words, spec.place)) {
    check_axis_size(models.size(), models.size() * law.size() * law.size(), spec.place);
    settle_law(law, spec.place, "the vector", "write it as pim(0.1 0.9), with decimal points", remarks);
    models.push_back(make_model("pim(" + numbers_label(law) + ")", parent_independent_matrix(law)));
  }
  return models;
}

std::vector<Model> two_allele_models(const Spec& spec) {
  const auto given = named_arguments(spec, {"p01", "p10"}, 2);
  if (given[0].empty() || given[1].empty()) {
    throw error_at(spec.place, "two-allele needs p01 and p10", "write two-allele(p01=0.5, p10=0.1)");
  }
  std::vector<Model> models;
  for (const std::vector<double>& chances : combinations({given[0][0], given[1][0]}, spec.place)) {
    const std::vector<Parameter> parameters = {{"p01", chances[0]}, {"p10", chances[1]}};
    for (const auto& [name, value] : parameters) {
      if (value < 0 || value > 1)
        throw error_at(spec.place, fmt::format("{} must be from 0 to 1, not {}", name, value));
    }
    models.push_back(make_model(fmt::format("two-allele(p01={}, p10={})", chances[0], chances[1]),
                                two_allele_matrix(chances[0], chances[1]), parameters));
    check_stationary_law(models.back().transition, spec.place);
  }
  return models;
}

// Calls visit(allele, number of copies) for all the data, constant loci included.
template <class Visit>
void for_each_allele(const Dataset& data, Visit visit) {
  for (const Sample& sample : data.samples) {
    for (const Haplotype& haplotype : sample.haplotypes) {
      for (const Allele allele : haplotype.alleles) visit(allele, haplotype.count);
    }
    for (int allele = 0; allele < std::ssize(sample.constant_loci); ++allele) {
      if (sample.constant_loci[allele] > 0) visit(allele, sample.constant_loci[allele] * sample.genes());
    }
  }
}

std::vector<double> base_frequencies(const Dataset& data, const Spec& spec, Remarks& remarks) {
  std::vector<double> copies(4);
  for_each_allele(data, [&](int allele, std::int64_t count) {
    if (allele < 0 || allele > 3) {
      throw error_at(spec.place,
                     fmt::format("hky is for A, C, G and T, but {} holds allele {}", data.source, allele),
                     "use another model, or give the bases' order, as in --alleles 1,2,3,4");
    }
    copies[allele] += count;
  });
  const double total = std::accumulate(copies.begin(), copies.end(), 0.0);
  if (total == 0) return {0.25, 0.25, 0.25, 0.25};
  for (std::size_t base = 0; base < 4; ++base) {
    copies[base] /= total;
    if (copies[base] > 0) continue;
    remarks.warnings.push_back(fmt::format(
        "the data hold no {}, so hky never makes one; freqs= sets other frequencies", "ACGT"[base]));
  }
  return copies;
}

std::vector<Model> hky_models(const Spec& spec, const Dataset& data, Remarks& remarks) {
  auto given = named_arguments(spec, {"kappa", "freqs"}, 1);
  constexpr const char* hint = "write hky(kappa=4) or hky(kappa=4, freqs=0.3 0.2 0.2 0.3)";
  if (given[0].empty()) throw error_at(spec.place, "hky needs kappa", hint);
  if (!given[1].empty() && given[1].size() != 4) {
    throw error_at(spec.place, "freqs takes four numbers, for A, C, G and T", hint);
  }
  const auto laws = given[1].empty() ? std::vector<std::vector<double>>{base_frequencies(data, spec, remarks)}
                                     : combinations(given[1], spec.place);
  const auto kappas = combinations(given[0], spec.place);
  check_axis_size(kappas.size() * laws.size(), 0, spec.place);
  std::vector<Model> models;
  for (const std::vector<double>& choice : kappas) {
    const double kappa = choice.front();
    if (kappa < 0) throw error_at(spec.place, fmt::format("kappa is negative: {}", kappa));
    for (std::vector<double> law : laws) {
      settle_law(law, spec.place, "freqs", hint, remarks);
      models.push_back(make_model(fmt::format("hky(kappa={}, freqs={})", kappa, numbers_label(law)),
                                  hky_matrix(kappa, law), {{"kappa", kappa}}));
      check_stationary_law(models.back().transition, spec.place);
    }
  }
  return models;
}

std::pair<long long, long long> stepwise_range(const Spec& spec, const Dataset& data) {
  constexpr const char* hint = "give the lowest and highest allele, as in stepwise(0..19)";
  const std::vector<std::string> words = named_arguments(spec, {"range"}, 0).front();
  if (words.empty()) {
    int lowest = std::numeric_limits<int>::max();
    int highest = std::numeric_limits<int>::min();
    for_each_allele(data, [&](int allele, std::int64_t) {
      lowest = std::min(lowest, allele);
      highest = std::max(highest, allele);
    });
    if (lowest > highest) throw error_at(spec.place, "there are no data to take the range from", hint);
    return {lowest - stepwise_margin, highest + stepwise_margin};
  }
  const std::string_view text = words.front();
  const std::size_t dots = text.find("..");
  const auto first = to_integer(text.substr(0, dots));
  const auto last = to_integer(dots == text.npos ? "" : text.substr(dots + 2));
  if (words.size() > 1 || !first || !last || *first >= *last) {
    throw error_at(spec.place, shown(spec.arguments) + " is not a rising range of whole numbers", hint);
  }
  return {*first, *last};
}

Model stepwise_model(const Spec& spec, const Dataset& data) {
  if (data.nucleotides) {
    throw error_at(spec.place, "stepwise is for repeat counts, but the data are nucleotides",
                   "use jc69, hky or infinite-sites");
  }
  const auto [first, last] = stepwise_range(spec, data);
  using Limits = std::numeric_limits<Allele>;
  if (first < Limits::min() || last > Limits::max()) {
    throw error_at(spec.place, fmt::format("alleles must be from {} to {}", Limits::min(), Limits::max()));
  }
  check_allele_count(last - first + 1, spec.place, "if the alleles are sizes in base pairs, give --motif");
  Model model = make_model(fmt::format("stepwise({}..{})", first, last), stepwise_matrix(last - first + 1));
  model.first_allele = static_cast<int>(first);
  return model;
}

}  // namespace

bool is_infinite_sites(const Spec& mutation) {
  check_name(mutation, {"matrix", "pim", "two-allele", "jc69", "hky", "stepwise", "infinite-sites"});
  return mutation.name == "infinite-sites";
}

std::vector<Model> mutation_models(const Spec& spec, const std::filesystem::path& folder, const Dataset& data,
                                   Remarks& remarks) {
  if (spec.name == "matrix") return matrix_models(spec, folder, remarks);
  if (spec.name == "pim") return pim_models(spec, remarks);
  if (spec.name == "two-allele") return two_allele_models(spec);
  if (spec.name == "hky") return hky_models(spec, data, remarks);
  if (spec.name == "stepwise") return {stepwise_model(spec, data)};
  const bool infinite_sites = is_infinite_sites(spec);
  named_arguments(spec, {}, 0);
  return {make_model(spec.name, infinite_sites ? Matrix() : jc69_matrix())};
}

}  // namespace timemachine
