// The per-locus matrices of the named mutation models. Rows are parent alleles.
#pragma once

#include <cstddef>
#include <vector>

#include "model/matrix.hpp"

namespace timemachine {

Matrix parent_independent_matrix(const std::vector<double>& law);
Matrix two_allele_matrix(double p01, double p10);

// Every mutation changes the base.
Matrix jc69_matrix();

// I + Q / (the largest rate out of a base), for the rates Q of Hasegawa, Kishino & Yano (1985). Its
// stationary law is `frequencies`, of A, C, G and T.
Matrix hky_matrix(double kappa, const std::vector<double>& frequencies);

// One up or one down. A step off either end changes nothing.
Matrix stepwise_matrix(std::size_t alleles);

}  // namespace timemachine
