#include "fisher/rows.hpp"

namespace emri {

std::vector<double> combination(const Matrix<double>& columns, std::span<const double> weights) {
  std::vector<double> sum(columns[0].size());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double weight = weights[i];
    for (std::size_t row = 0; row < sum.size(); ++row) sum[row] += columns[i][row] * weight;
  }
  return sum;
}

std::vector<double> leverages(const Matrix<double>& columns, const Matrix<double>& B) {
  std::vector<double> lengths(columns[0].size());
  for (std::size_t j = 0; j < B.size(); ++j) {
    const std::vector<double> product = combination(columns, std::span(B[j]).first(j + 1));
    for (std::size_t row = 0; row < lengths.size(); ++row) lengths[row] += square(product[row]);
  }
  return lengths;
}

}  // namespace emri
