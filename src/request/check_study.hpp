// What is refused, with InputError, before any work starts.
#pragma once

#include "input/dataset.hpp"
#include "request/options.hpp"
#include "sweep/study.hpp"

namespace timemachine {

// Options that make no sense together. Needs only the study's settings, not its data or models.
void check_combination(const Options& options, const Study& study, bool infinite_sites, bool migration,
                       Remarks& remarks);

void fit_gene_trees(Dataset& data, bool drop_sites, Remarks& remarks);

// The whole study: its size, the data against the models, and exact values that cannot be had.
void check_study(const Study& study, Remarks& remarks);

// "pdm10.csv: 100 genes, 10 loci, 10 segregating sites, 62 distinct haplotypes".
std::string describe(const Dataset& data);

}  // namespace timemachine
