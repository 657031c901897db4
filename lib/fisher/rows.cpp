#include "fisher/rows.hpp"

#include "numeric/gram.hpp"

namespace emri {

void silence_outside(const Interval<double>& band, const std::vector<double>& hertz,
                     Matrix<double>& columns) {
  for (std::size_t i = 0; i < hertz.size(); ++i) {
    if (band.contains(hertz[i])) continue;
    for (std::vector<double>& column : columns) {
      for (std::size_t row = 2 * i; row < column.size(); row += 2 * hertz.size())
        column[row] = column[row + 1] = 0;
    }
  }
}

Matrix<Ball> products_of(const Matrix<double>& columns, Simd simd) {
  const auto read = [&](int column, std::size_t first, std::span<double> rows) {
    std::copy_n(&columns[column][first], rows.size(), rows.begin());
  };
  return gram_matrix(static_cast<int>(columns.size()), columns[0].size(), read, simd);
}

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
