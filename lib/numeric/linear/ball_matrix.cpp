#include "numeric/linear/ball_matrix.hpp"

#if __has_include(<flint/arb_mat.h>)
#include <flint/arb_mat.h>
#else
#include <arb_mat.h>
#endif

namespace emri {
namespace {

class ArbMatrix {
 public:
  explicit ArbMatrix(slong size) : size_(size) { arb_mat_init(&matrix_, size, size); }
  ArbMatrix(const ArbMatrix&) = delete;
  ArbMatrix& operator=(const ArbMatrix&) = delete;
  ~ArbMatrix() { arb_mat_clear(&matrix_); }

  arb_mat_struct* get() { return &matrix_; }
  arb_ptr entry(slong i, slong j) { return arb_mat_entry(&matrix_, i, j); }

  Matrix<Ball> balls(int bits) {
    Matrix<Ball> to = square_matrix(size_, Ball(0.0, bits));
    for (slong i = 0; i < size_; ++i) {
      for (slong j = 0; j < size_; ++j) arb_swap(to[i][j].get(), entry(i, j));
    }
    return to;
  }

 private:
  arb_mat_struct matrix_{};
  slong size_;
};

}  // namespace

std::optional<ProvenInverse> proven_inverse(const Matrix<Ball>& matrix) {
  const auto n = static_cast<slong>(matrix.size());
  ArbMatrix midpoint(n);
  for (slong i = 0; i < n; ++i) {
    for (slong j = 0; j <= i; ++j) arb_get_mid_arb(midpoint.entry(i, j), matrix[i][j].get());
  }
  ArbMatrix factor(n);
  ArbMatrix root(n);
  const int bits = 2 * matrix[0][0].bits();  // The factorisation widens its own rounding errors.
  if (arb_mat_cho(factor.get(), midpoint.get(), bits) == 0) return std::nullopt;
  arb_mat_one(root.get());
  arb_mat_solve_tril(root.get(), factor.get(), root.get(), 0, bits);

  ProvenInverse inverse{square_matrix(n, Ball(0.0, bits)), root.balls(bits), Ball(1.0, bits)};
  std::vector<Ball> lengths;
  Ball delta;
  for (slong i = 0; i < n; ++i) {
    for (slong j = i; j >= 0; --j) {
      Ball& entry = inverse.of_midpoint[i][j];
      for (slong k = i; k < n; ++k)
        arb_addmul(entry.get(), inverse.root[k][i].get(), inverse.root[k][j].get(), bits);
      inverse.of_midpoint[j][i] = entry;
      Ball radius;
      if (j == i) lengths.push_back(sqrt(entry));
      arb_get_rad_arb(radius.get(), matrix[i][j].get());
      delta += (i == j ? 1 : 2) * radius * lengths[i] * lengths[j];
    }
  }
  if (!(0.01 - delta).is_positive()) return std::nullopt;
  inverse.spread.widen(delta / (1 - delta));
  return inverse;
}

}  // namespace emri
