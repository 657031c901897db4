#include "numeric/linear/gram.hpp"

#include <utility>

#include "numeric/linear/gram_kernel.hpp"
#include "support/errors.hpp"

namespace emri {
namespace {

constexpr int gram_bits = 128;
constexpr int blocks_per_flush = 64;
constexpr std::size_t terms_per_partial = blocks_per_flush * gram_block_rows / gram_partials;
constexpr std::size_t parts_per_sum = std::size_t{2} * gram_partials;

/// Moves the running sums into balls.
void flush(std::vector<double>& sums, Matrix<Ball>& gram) {
  auto part = sums.begin();
  const Ball one(1.0);
  std::array<arb_struct, parts_per_sum> terms{};  // A double fits in an arb_struct, with no heap.
  for (std::size_t i = 0; i < gram.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      for (arb_struct& term : terms) {
        if (!std::isfinite(*part)) throw Inaccurate("An inner product is not a finite number.");
        arb_set_d(&term, std::exchange(*part++, 0.0));
      }
      arb_ptr entry = gram[i][j].get();
      arb_dot(entry, entry, 0, terms.data(), 1, one.get(), 0, parts_per_sum, gram_bits);
    }
  }
}

/// Dot2 before its last rounding errs by at most γ² Σ|x y| with γ = nu/(1 − nu), plus 5 × 2^(−1074)
/// a term for underflow. By Cauchy–Schwarz, Σ|x y| is at most the geometric mean of the exact
/// diagonal entries. The factor 2 covers 1/(1 − nu)², and using the computed ones in their place.
void add_rounding_bound(Matrix<Ball>& gram, std::size_t rows) {
  const Ball underflow = Ball(0x1p-1070) * static_cast<double>(rows);
  const double relative = 2 * square((terms_per_partial + 1) * 0x1p-53);
  std::vector<Ball> length;
  for (std::size_t i = 0; i < gram.size(); ++i) length.push_back(sqrt(gram[i][i] + 2 * underflow));
  for (std::size_t i = 0; i < gram.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      gram[i][j].widen(relative * length[i] * length[j] + underflow);
      gram[j][i] = gram[i][j];
    }
  }
}

}  // namespace

Matrix<Ball> gram_matrix(int columns, std::size_t rows, const ColumnReader& read, Simd simd) {
  const auto n = static_cast<std::size_t>(columns);
  Matrix<Ball> gram = square_matrix(n, Ball(0.0, gram_bits));
  std::vector<double> sums(n * (n + 1) / 2 * parts_per_sum);
  std::vector<double> block(n * gram_block_rows);
  int blocks = 0;
  for (std::size_t first = 0; first < rows; first += gram_block_rows) {
    const std::size_t count = std::min<std::size_t>(gram_block_rows, rows - first);
    if (count < gram_block_rows) std::fill(block.begin(), block.end(), 0.0);
    for (std::size_t i = 0; i < n; ++i) {
      read(static_cast<int>(i), first, std::span(block).subspan(i * gram_block_rows, count));
    }
    dispatch(simd, [&](auto width) { gram_kernel<width()>(block.data(), columns, sums.data()); });
    if (++blocks % blocks_per_flush == 0) flush(sums, gram);
  }
  flush(sums, gram);
  add_rounding_bound(gram, rows);
  return gram;
}

Matrix<Ball> gram_matrix(const Matrix<BigFloat>& columns) {
  const std::size_t n = columns.size();
  const int bits = std::min(2 * columns.at(0).at(0).bits() + 64, BigFloat::max_bits);
  Matrix<Ball> gram = square_matrix(n, Ball(0.0, bits));
  std::vector<Ball> row(n);
  for (std::size_t k = 0; k < columns[0].size(); ++k) {
    for (std::size_t i = 0; i < n; ++i) {
      row[i] = Ball(columns[i][k]);
      for (std::size_t j = 0; j <= i; ++j) {
        arb_addmul(gram[i][j].get(), row[i].get(), row[j].get(), bits);
      }
    }
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < i; ++j) gram[j][i] = gram[i][j];
  }
  return gram;
}

}  // namespace emri
