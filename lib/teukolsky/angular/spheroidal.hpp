// The angular Teukolsky equation for s = −2, solved in the basis of spherical harmonics:
//
//   S(θ) = Σ b_k Y_km(θ),   H b = E b,   H = diag(k(k + 1) − 2) − c²X² − 4cX,   λ = E + c² − 2mc,
//
// with c = aω and X the matrix of cosθ. H has five diagonals, and b decays faster than
// exponentially away from k = ℓ. So we pin b_ℓ = 1, solve the other rows for a trial E, and update
// E by the Rayleigh quotient. The signs of the pivots tell whether the trial lies between the two
// poles that enclose the eigenvalue of ℓ; where it does not, as at large c, bisection takes over.
#pragma once

#include <algorithm>
#include <vector>

#include "teukolsky/angular/spherical.hpp"

namespace emri {

template <class S>
struct Spheroidal {
  S eigenvalue;               // λ
  int first_degree = 0;       // the k of mixing[0]
  std::vector<S> mixing;      // b_k, of unit norm, with the sign that is continuous in c
  CosineMatrix<Primal<S>> X;  // covers every degree of the mixing
  Primal<S> error;            // an estimate for b; infinite if the iteration failed
};

namespace spheroidal_detail {

/// One row of a symmetric matrix of five diagonals, from the diagonal rightwards.
template <class S>
struct Row {
  S diagonal;
  S next;
  S after_next;
};

/// How many degrees on either side of ℓ matter, from perturbation theory with |X[k−1, k]| ≤ 1/2.
template <Plain P>
int reach(int l, const P& c, const P& tolerance) {
  P before = like(c, 0);
  P size = like(c, 1);
  int j = 0;
  while (any(max(size, before) > tolerance) && j < 1000) {
    ++j;
    const P next = over(2 * abs(c) * size + 0.25 * c * c * before, j * (2 * l + 1));
    before = size;
    size = next;
  }
  return std::max(j, 3);
}

/// H less its spherical eigenvalue ℓ(ℓ + 1) − 2, for degrees first ... last.
template <class S, Plain P>
std::vector<Row<S>> matrix(int l, const P& m, const S& c, const CosineMatrix<P>& X, int first,
                           int last) {
  const auto& d = X.diagonal;
  const auto& e = X.above;
  const S c2 = c * c;
  std::vector<Row<S>> H;
  H.reserve(last - first + 1);
  for (int k = first; k <= last; ++k) {
    // Degrees below |m| do not exist. Their rows are uncoupled, and put far below the spectrum.
    const P level = select(abs(m) <= k, like(m, (k - l) * (k + l + 1)), like(m, -1e6));
    H.push_back({level - c2 * (square(e[k]) + square(d[k]) + square(e[k + 1])) - c * (4 * d[k]),
                 -(c2 * (d[k] + d[k + 1]) + 4 * c) * e[k + 1], c2 * -(e[k + 1] * e[k + 2])});
  }
  return H;
}

/// λ less the eigenvalue of `matrix`.
template <class S>
S eigenvalue_offset(int l, const Primal<S>& m, const S& c) {
  return (l - 1) * (l + 2) + c * (c - 2 * m);
}

/// Row i of (H − E) b. Entries beyond either end count as zero.
template <class S>
S row_residual(const std::vector<Row<S>>& H, const S& E, const std::vector<S>& b, std::size_t i) {
  S sum = (H[i].diagonal - E) * b[i];
  if (i >= 1) sum += H[i - 1].next * b[i - 1];
  if (i >= 2) sum += H[i - 2].after_next * b[i - 2];
  if (i + 1 < b.size()) sum += H[i].next * b[i + 1];
  if (i + 2 < b.size()) sum += H[i].after_next * b[i + 2];
  return sum;
}

/// One step of the factorisation LDLᵀ, given 1/pivot. Row i is left holding its entries of Lᵀ.
template <class S>
void eliminate(std::vector<Row<S>>& U, std::size_t i, const S& reciprocal) {
  const S l1 = U[i].next * reciprocal;
  const S l2 = U[i].after_next * reciprocal;
  U[i + 1].diagonal = U[i + 1].diagonal - l1 * U[i].next;
  U[i + 1].next = U[i + 1].next - l1 * U[i].after_next;
  U[i + 2].diagonal = U[i + 2].diagonal - l2 * U[i].after_next;
  U[i].next = l1;
  U[i].after_next = l2;
}

/// Solves every row of (H − E) b = 0 but row `pin`, with b[pin] = 1, by LDLᵀ elimination. Returns
/// the number of negative pivots. b has two spare entries at its end, and U is work space.
template <class S>
Primal<S> solve_pinned(const std::vector<Row<S>>& H, const S& E, int pin, std::vector<S>& b,
                       std::vector<Row<S>>& U) {
  using P = Primal<S>;
  const int n = static_cast<int>(H.size());
  U.resize(n + 2);
  std::copy(H.begin(), H.end(), U.begin());
  std::fill(b.begin(), b.end(), S(0.0));
  const auto move_right = [&](int row, S& entry) {
    b[row] = -entry;
    entry = S(0.0);
  };
  if (pin >= 2) move_right(pin - 2, U[pin - 2].after_next);
  if (pin >= 1) move_right(pin - 1, U[pin - 1].next);
  move_right(pin + 1, U[pin].next);
  move_right(pin + 2, U[pin].after_next);

  P negative(0.0);
  for (int i = 0; i < n; ++i) {
    if (i == pin) continue;
    const S pivot = U[i].diagonal - E;
    negative += select(primal(pivot) < 0, P(1.0), P(0.0));
    const S reciprocal = 1 / pivot;
    eliminate(U, i, reciprocal);
    b[i + 1] = b[i + 1] - U[i].next * b[i];
    b[i + 2] = b[i + 2] - U[i].after_next * b[i];
    b[i] = b[i] * reciprocal;
  }
  b[n] = b[n + 1] = S(0.0);
  for (int i = n - 1; i >= 0; --i) b[i] = b[i] - U[i].next * b[i + 1] - U[i].after_next * b[i + 2];
  b[pin] = S(1.0);
  return negative;
}

/// The most that the elimination in U took from a diagonal entry of H.
template <class S>
Primal<S> largest_update(const std::vector<Row<S>>& H, const std::vector<Row<S>>& U) {
  Primal<S> most(0.0);
  for (std::size_t i = 0; i < H.size(); ++i)
    most = max(most, abs(primal(U[i].diagonal) - primal(H[i].diagonal)));
  return most;
}

/// How fast the direction of the solution b of solve_pinned turns with E: about one over the
/// distance to the next eigenvalue.
template <class S>
Primal<S> turning_rate(const std::vector<Row<S>>& H, const S& E, int pin, const std::vector<S>& b) {
  using P = Primal<S>;
  const P step = 0x1p16 * roundoff_of(primal(E)) * (1 + magnitude(E));
  std::vector<S> moved(b.size());
  std::vector<Row<S>> work;
  solve_pinned(H, E + step, pin, moved, work);
  P length2(0.0);
  P overlap(0.0);
  for (std::size_t i = 0; i < b.size(); ++i) {
    length2 += square(primal(b[i]));
    overlap += primal(b[i]) * primal(moved[i]);
  }
  P across(0.0);
  for (std::size_t i = 0; i < b.size(); ++i)
    across += square(primal(moved[i]) * length2 / overlap - primal(b[i]));
  return sqrt(across / length2) / step;
}

/// 1 or −1, whichever makes S continuous from c = 0 even if b_ℓ has passed through zero. Near a
/// pole the leading coefficient of S never vanishes, and it is largest at cosθ = sign(c).
template <class S, Plain P>
P continuous_sign(int l, const P& m, const P& c, const CosineMatrix<P>& X, int first,
                  const std::vector<S>& b) {
  const P one = like(m, 1);
  const P pole = select(c < 0, -one, one);
  P before = 0 * one;
  P leading = one;  // of Y_k over that of Y_ℓ, up to the same factor for all k
  P of_l = one;
  P sum = before;
  for (int k = lowest_degree; k < first + static_cast<int>(b.size()); ++k) {
    if (k >= first) sum += primal(b[k - first]) * leading;
    if (k == l) of_l = leading;
    const auto started = abs(m) <= k;
    const P next = ((pole - X.diagonal[k]) * leading - X.above[k] * before) /
                   select(started, X.above[k + 1], one);
    before = leading;
    leading = select(started, next, one);
  }
  return select(sum * of_l < 0, -one, one);
}

}  // namespace spheroidal_detail

/// `tolerance` is the roundoff, unless fewer digits will do.
template <class S>
Spheroidal<S> spheroidal_harmonic(int l, const Primal<S>& m, const S& c,
                                  const Primal<S>& tolerance) {
  using P = Primal<S>;
  using namespace spheroidal_detail;
  const int width = reach(l, primal(c), tolerance);
  const int first = std::max(lowest_degree, l - width);
  const int last = l + width;
  const int n = last - first + 1;
  const int pin = l - first;
  CosineMatrix<P> X = cosine_matrix(m, last + 2);
  const std::vector<Row<S>> H = matrix(l, m, c, X, first, last);

  const P roundoff = roundoff_of(m);
  P error(infinity);
  std::vector<S> b(n + 2);
  std::vector<Row<S>> work;
  S E = H[pin].diagonal;
  S length2(1.0);
  const P spread = magnitude(c) * (4 + magnitude(c)) + 1;  // by Weyl's inequality
  P low = -spread;
  P high = spread;
  bool slope_lags = false;  // Another step or two let it catch up with the value.
  for (int iteration = 0, spare = 2;
       iteration < 80 && (any(error > 1) || (slope_lags && spare-- > 0)); ++iteration) {
    const P surplus = solve_pinned(H, E, pin, b, work) - pin;  // of negative pivots
    length2 = S(0.0);
    for (const S& coefficient : b) length2 += square(coefficient);
    const S step = row_residual(H, E, b, pin) / length2;
    const auto between_poles = abs(surplus) < 0.5;
    // At large c a pivot may be small by chance. That costs digits, and twice as many of a slope.
    const P size = l + magnitude(E) + magnitude(c * c);
    const P loss = max(largest_update(H, work) / size, like(m, 1));
    const auto settled =
        between_poles && magnitude(step) <= (tolerance + 7 * roundoff * loss) * size;
    slope_lags = !all(negligible(sizes(step), l + sizes(E) + sizes(c) * (4 + magnitude(c)),
                                 tolerance + 15 * roundoff));
    const auto below = surplus < -0.5 || (between_poles && primal(step) > 0);
    low = select(below, primal(E), low);
    high = select(below, high, primal(E));
    E += step;
    const auto sound = settled || (between_poles && primal(E) > low && primal(E) < high);
    if (!all(sound)) {
      E = select(sound, E, S(0.5 * (low + high)));
      spare = 2;
    }

    P cut = magnitude(b[n - 1]) + magnitude(b[n - 2]);
    if (first > lowest_degree) cut += magnitude(b[0]) + magnitude(b[1]);
    error = select(settled, cut + (tolerance + 7 * roundoff * square(loss)) * primal(length2),
                   P(infinity));
  }

  S scale = 1 / sqrt(length2);
  // Far beyond the c of any circular orbit, the eigenvalues come together in pairs.
  if (const auto paired = magnitude(c) > 0.5 * l + 0.5; any(paired)) {
    const P gain = turning_rate(H, E, pin, b) * magnitude(c);
    error += select(paired, (8 * roundoff * gain + (tolerance - roundoff)) * gain, like(m, 0));
  }
  b.resize(n);
  if (any(primal(scale) < 0.5)) scale = scale * continuous_sign(l, m, primal(c), X, first, b);
  for (S& coefficient : b) coefficient = coefficient * scale;
  return {E + eigenvalue_offset(l, m, c), first, std::move(b), std::move(X), error};
}

template <class S>
Spheroidal<S> spheroidal_harmonic(int l, const Primal<S>& m, const S& c) {
  return spheroidal_harmonic(l, m, c, roundoff_of(m));
}

/// S and dS/dθ, from `Y(k)`, which gives the same of each spherical harmonic.
template <class S, class Spherical>
Dual<S> value_from(const Spheroidal<S>& harmonic, Spherical Y) {
  Dual<S> sum;
  int k = harmonic.first_degree;
  for (const S& b : harmonic.mixing) {
    const Dual<Primal<S>> spherical = Y(k++);
    sum += Dual<S>(b * spherical.value, b * spherical.slope);
  }
  return sum;
}

/// The same at θ = π/2.
template <class S>
Dual<S> at_equator(const Spheroidal<S>& harmonic, const Primal<S>& m) {
  using P = Primal<S>;
  const Dual<P> cosine(like(m, 0), like(m, -1));
  const auto Y = spherical_harmonics(m, harmonic.X, cosine, Dual<P>(like(m, 1)));
  return value_from(harmonic, [&](int k) { return Y[k]; });
}

}  // namespace emri
