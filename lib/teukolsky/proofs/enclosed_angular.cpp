#include "teukolsky/proofs/enclosure.hpp"

namespace emri {
namespace {

using spheroidal_detail::matrix;
using spheroidal_detail::Row;

void require(bool proven) {
  if (!proven) throw Inaccurate("The angular eigenvalue could not be isolated.");
}

/// The number of eigenvalues below `level`, by Sylvester's law of inertia, of the matrix with
/// `lowered` taken from its last two diagonal entries.
int eigenvalues_below(std::vector<Row<Ball>> rows, const Ball& level, const Ball& lowered) {
  const std::size_t n = rows.size();
  rows.resize(n + 2);
  int count = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const Ball pivot = rows[i].diagonal - level - (i + 2 >= n ? lowered : Ball());
    require(pivot > 0 || pivot < 0);
    if (pivot < 0) ++count;
    spheroidal_detail::eliminate(rows, i, 1 / pivot);
  }
  return count;
}

/// Section 1.1: the infinite matrix has exactly one eigenvalue within 1 of `shift`, that of degree
/// ℓ.
void isolate(int l, const Ball& m, const Ball& c, const Ball& shift) {
  const Ball coupling = bound(square(c) + 4 * abs(c));
  const int first = std::max(lowest_degree, static_cast<int>(to_double(m)));
  int last = l + 8;
  while (!((last + 1 - l) * (last + 2 + l) - 2 * coupling - shift > 1))
    require(++last < 10 * l + 100);
  last += 8;
  const std::vector<Row<Ball>> rows = matrix(l, m, c, cosine_matrix(m, last + 2), first, last);
  for (const Ball& lowered : {Ball(), coupling}) {
    require(eigenvalues_below(rows, shift - 1, lowered) == l - first);
    require(eigenvalues_below(rows, shift + 1, lowered) == l - first + 1);
  }
}

/// Bounds on the Euclidean norms of the values and of the slopes.
DualBall norms_of(const std::vector<DualBall>& vector) {
  DualBall squares;
  for (const DualBall& entry : vector)
    squares += {square(bound(entry.value)), square(bound(entry.slope))};
  return {bound(sqrt(squares.value)), bound(sqrt(squares.slope))};
}

/// A floating-point eigenpair, as exact numbers made into a unit vector. Two zeros are added at
/// each end, so that the residual has no entry outside the vector.
Spheroidal<DualBall> trial_pair(int l, const Ball& m, const DualBall& c, int cut_bits) {
  const int bits = std::clamp(cut_bits + 16, BigFloat::min_bits, BigFloat::max_bits);
  const auto rough = spheroidal_harmonic(
      l, BigFloat(to_double(m), bits),
      Dual<BigFloat>(BigFloat(c.value.midpoint(), bits), BigFloat(c.slope.midpoint(), bits)));
  const auto exact = [&](const Dual<BigFloat>& x) {
    return DualBall(like(m, 0) + Ball(x.value), like(m, 0) + Ball(x.slope));
  };
  const int lowest = std::max(lowest_degree, static_cast<int>(to_double(m)));
  const int first = std::max(lowest, rough.first_degree - 2);
  const int last = rough.first_degree + static_cast<int>(rough.mixing.size()) + 1;
  std::vector<DualBall> v(last - first + 1);
  DualBall length2;
  for (int k = std::max(lowest, rough.first_degree); k <= last - 2; ++k) {
    const Dual<BigFloat>& b = rough.mixing[k - rough.first_degree];
    if (ldexp(abs(b.value) + abs(b.slope), cut_bits) > 1) v[k - first] = exact(b);
    length2 += square(v[k - first]);
  }
  const DualBall length = sqrt(length2);
  for (DualBall& entry : v) entry = entry / length;
  return {exact(rough.eigenvalue), first, std::move(v), cosine_matrix(m, last + 2), Ball()};
}

std::vector<DualBall> residual_of(const std::vector<Row<DualBall>>& H, const DualBall& shift,
                                  const std::vector<DualBall>& v) {
  std::vector<DualBall> r(v.size());
  for (std::size_t i = 0; i < v.size(); ++i) r[i] = spheroidal_detail::row_residual(H, shift, v, i);
  return r;
}

}  // namespace

AngularValues<DualBall> Enclosure::angular(int l, const Ball& m, const DualBall& c) const {
  // The eigenvalue needs more bits, since the radial series widen it by their cancellation.
  const Spheroidal<DualBall> trial = trial_pair(l, m, c, cut_bits + cut_bits / 3);
  const std::vector<DualBall>& v = trial.mixing;
  const int last = trial.first_degree + static_cast<int>(v.size()) - 1;
  const DualBall shift = trial.eigenvalue - spheroidal_detail::eigenvalue_offset(l, m, c);
  isolate(l, m, c.value, shift.value);

  // Section 1.2.
  const DualBall residual =
      norms_of(residual_of(matrix(l, m, c, trial.X, trial.first_degree, last), shift, v));
  const Ball& epsilon = residual.value;
  const Ball v1 = norms_of(v).slope;
  const Ball delta = 2 * epsilon;
  require(epsilon < 0.5 && (v[l - trial.first_degree].value - delta).is_positive());
  const Ball eta = residual.slope + epsilon * v1 +
                   (bound(c.slope) * (2 * bound(c.value) + 4) + bound(shift.slope)) * delta;
  const Ball delta1 = 2 * eta + delta * v1;

  // Section 1.3.
  const Ball A = bound(shift + l * (l + 1)) + epsilon + eta + 16 * bound(c) * (bound(c) + 1);
  const Ball Z = (epsilon + eta) * (1 + v1) + epsilon + residual.slope;
  const Ball pointwise = A * (A * (delta + delta1) + Z) + last * (last + 1) * Z;

  AngularValues<DualBall> values{trial.eigenvalue, at_equator(trial, m), Ball()};
  values.eigenvalue.value.widen(epsilon);
  values.eigenvalue.slope.widen(eta);
  widen(values.at_equator.value, pointwise);
  widen(values.at_equator.slope, pointwise);
  return values;
}

}  // namespace emri
