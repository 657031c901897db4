#include "fisher/quadrature/rows.hpp"

#include <cstring>
#include <numeric>

#include "numeric/arithmetic/with_vectors.hpp"
#include "numeric/linear/gram.hpp"

namespace emri {
namespace {

constexpr std::size_t rows_together = 16;
using RowBlock = Tangent<double, rows_together>;  // for its arithmetic in packs

/// Calls take(list of weights, row, sum), for a few rows at a time so that they stay in the cache.
template <class Take>
void for_each_combination(const Matrix<double>& columns, const Matrix<double>& weights, Simd simd,
                          Take take) {
  const std::size_t rows = columns[0].size();
  std::vector<RowBlock> block(columns.size(), RowBlock(0.0));
  const auto do_rows = [&](std::size_t first, auto count) {
    for (std::size_t i = 0; i < block.size(); ++i)
      std::memcpy(block[i].of.packs, &columns[i][first], count * sizeof(double));
    for (std::size_t j = 0; j < weights.size(); ++j) {
      RowBlock sum(0.0);
      for (std::size_t i = 0; i < weights[j].size(); ++i) sum += block[i] * weights[j][i];
      std::array<double, rows_together> sums;
      std::memcpy(sums.data(), sum.of.packs, sizeof sums);
      for (std::size_t k = 0; k < count; ++k) take(j, first + k, sums[k]);
    }
  };
  WithVectors{simd}([&] {
    std::size_t first = 0;
    for (; first + rows_together <= rows; first += rows_together)
      do_rows(first, std::integral_constant<std::size_t, rows_together>());
    if (first < rows) do_rows(first, rows - first);
  });
}

Matrix<double> telling_weights(const Matrix<double>& B) {
  Matrix<double> weights;
  for (std::size_t i = 0; i < B.size(); ++i) {
    std::vector<double> u;
    for (const std::vector<double>& row : B) u.push_back(row[i]);
    const double length = sqrt(dot_product(u, u));
    for (double& entry : u) entry /= length;
    weights.push_back(combination(B, u));
  }
  return weights;
}

}  // namespace

void NodeMetric::set_factors(const std::vector<double>& weights) {
  const std::size_t size = hertz_.size();
  factors_.resize(noise_.size() * size);
  cut_factors_.resize(factors_.size());
  for (std::size_t c = 0; c < noise_.size(); ++c) {
    double* factors = &factors_[c * size];
    if (c > 0 && noise_[c] == noise_[0]) {
      std::copy_n(factors_.begin(), size, factors);
    } else {
      for (std::size_t first = 0; first < size; first += weights.size()) {
        for (std::size_t node = 0; node < weights.size(); ++node)
          factors[first + node] = sqrt(weights[node] / noise_[c][first + node]);
      }
    }
    for (std::size_t i = 0; i < size; ++i)
      cut_factors_[c * size + i] = band_.contains(hertz_[i]) ? factors[i] : 0;
  }
}

std::vector<double> NodeMetric::by_node(const std::vector<double>& of_rows) const {
  std::vector<double> sums(hertz_.size());
  for (std::size_t first = 0; first < of_rows.size(); first += 2 * sums.size()) {
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i] += of_rows[first + 2 * i] + of_rows[first + 2 * i + 1];
  }
  return sums;
}

Matrix<double> NodeMetric::telling_shares(const Matrix<double>& columns, const Matrix<double>& B,
                                          Simd simd) const {
  const std::size_t size = hertz_.size();
  Matrix<double> shares(B.size(), std::vector<double>(size));
  for_each_combination(columns, telling_weights(B), simd,
                       [&](std::size_t j, std::size_t row, double sum) {
                         std::size_t place = row / 2;
                         while (place >= size) place -= size;
                         shares[j][place] += square(sum);
                       });
  return shares;
}

std::vector<double> by_voice(const std::vector<double>& of_nodes, std::size_t voices) {
  const std::size_t nodes = of_nodes.size() / voices;
  std::vector<double> sums;
  for (auto first = of_nodes.begin(); first != of_nodes.end(); first += std::ptrdiff_t(nodes))
    sums.push_back(std::reduce(first, first + std::ptrdiff_t(nodes)));
  return sums;
}

double dot_product(std::span<const double> x, std::span<const double> y) {
  return std::transform_reduce(x.begin(), x.end(), y.begin(), 0.0);
}

Matrix<Ball> products_of(const Matrix<double>& columns, Simd simd) {
  const auto read = [&](int column, std::size_t first, std::span<double> rows) {
    std::copy_n(&columns[column][first], rows.size(), rows.begin());
  };
  return gram_matrix(static_cast<int>(columns.size()), columns[0].size(), read, simd);
}

Matrix<double> combinations(const Matrix<double>& columns, const Matrix<double>& weights,
                            Simd simd) {
  Matrix<double> sums(weights.size(), std::vector<double>(columns[0].size()));
  for_each_combination(columns, weights, simd,
                       [&](std::size_t j, std::size_t row, double sum) { sums[j][row] = sum; });
  return sums;
}

std::vector<double> combination(const Matrix<double>& columns, const std::vector<double>& weights) {
  return std::move(combinations(columns, {weights}, Simd::scalar)[0]);
}

Matrix<double> telling_directions(const Matrix<double>& columns, const Matrix<double>& B,
                                  Simd simd) {
  return combinations(columns, telling_weights(B), simd);
}

std::vector<double> leverages(const Matrix<double>& columns, const Matrix<double>& B, Simd simd) {
  Matrix<double> weights = B;
  for (std::size_t j = 0; j < B.size(); ++j) weights[j].resize(j + 1);
  std::vector<double> lengths(columns[0].size());
  for_each_combination(columns, weights, simd, [&](std::size_t /*j*/, std::size_t row, double sum) {
    lengths[row] += square(sum);
  });
  return lengths;
}

}  // namespace emri
