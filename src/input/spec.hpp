// The syntax that mutation and migration specs share: name(arguments), with ranges in place of numbers.
#pragma once

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "input/dataset.hpp"
#include "input/matrix_file.hpp"
#include "model/model.hpp"

namespace timemachine {

struct Spec {
  std::string name;       // in lower case
  std::string arguments;  // what stood between the brackets
  std::string place;      // "--model 'hky(kappa=4)'"
};

// The terms of "hky(kappa=4) + island(2)".
std::vector<Spec> parse_specs(const std::string& text, const std::string& option);

// Refuses a name that is not known, and suggests the nearest.
void check_name(const Spec& spec, const std::vector<std::string>& known);

// The words given for each of `names`, by name or by position. Those from `first_list` on take several.
std::vector<std::vector<std::string>> named_arguments(const Spec& spec, const std::vector<std::string>& names,
                                                      std::size_t first_list);

// Every choice of one value from each word, a number or a range. The first word varies slowest.
std::vector<std::vector<double>> combinations(const std::vector<std::string>& words,
                                              const std::string& place);

// The matrices of matrix(0 1; 1 0), one for each combination of ranges, or that of matrix(file=P.csv).
std::vector<WrittenMatrix> written_matrices(const Spec& spec, const std::filesystem::path& folder,
                                            Remarks& remarks);

// For labels: "0.1 0.9" and "matrix(0 1; 1 0)", in the fewest digits that read back the same.
std::string numbers_label(std::span<const double> values);
std::string matrix_label(const Matrix& matrix);

void check_axis_size(std::size_t models, std::size_t matrix_entries, const std::string& place);

// What a migration spec adds to a model.
struct Structure {
  std::string label;  // empty for one deme
  std::vector<Parameter> parameters;
  Demes demes;
};

bool is_infinite_sites(const Spec& mutation);
std::vector<Model> mutation_models(const Spec& spec, const std::filesystem::path& folder, const Dataset& data,
                                   Remarks& remarks);
std::vector<Structure> structures(const Spec& spec, const std::filesystem::path& folder,
                                  const std::string& deme_sizes, const Dataset& data, Remarks& remarks);

}  // namespace timemachine
