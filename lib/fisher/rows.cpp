#include "fisher/rows.hpp"

namespace emri {

std::vector<double> leverages(const Matrix<double>& columns, const Matrix<double>& B) {
  const std::size_t rows = columns[0].size();
  std::vector<double> lengths(rows);
  std::vector<double> product(rows);
  for (std::size_t j = 0; j < B.size(); ++j) {
    std::fill(product.begin(), product.end(), 0.0);
    for (std::size_t i = 0; i <= j; ++i) {
      const double factor = B[j][i];
      for (std::size_t row = 0; row < rows; ++row) product[row] += columns[i][row] * factor;
    }
    for (std::size_t row = 0; row < rows; ++row) lengths[row] += square(product[row]);
  }
  return lengths;
}

}  // namespace emri
