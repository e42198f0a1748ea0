// One point of the model axis: how genes mutate, and how lineages move between demes.
#pragma once

#include <string>
#include <vector>

#include "model/choices.hpp"
#include "model/matrix.hpp"

namespace timemachine {

// A named number of a model, such as kappa or M. Summaries and plots use those that vary over the axis.
struct Parameter {
  std::string name;
  double value = 0;
};

// Backwards in time, a lineage moves from deme a to b at rate migration(a, b) / 2. The diagonal is 0.
struct Demes {
  std::vector<double> sizes = {1};
  Matrix migration = Matrix(1);

  std::size_t count() const { return sizes.size(); }
};

struct Model {
  // A valid SPEC that needs no file and no data, such as "two-allele(p01=0.5, p10=0.1) + island(2)".
  std::string label;
  std::vector<Parameter> parameters;

  // For one locus; rows are parents. It has a unique stationary law. Empty under infinite sites.
  Matrix transition;
  int first_allele = 0;  // the allele that row 0 stands for
  Mutate mutate = Mutate::one_locus;

  Demes demes;

  bool infinite_sites() const { return transition.size == 0; }
  void fields(auto& visit) { visit(label, transition, first_allele, mutate, demes.sizes, demes.migration); }
};

}  // namespace timemachine
