// The separatrix p_s(a, e, x): the least semi-latus rectum of a stable bound geodesic.
#pragma once

#include "numeric/arithmetic/bigfloat.hpp"
#include "orbit/geodesic.hpp"

namespace emri {
namespace separatrix_detail {

/// On the equator the periastron is a double root of the radial potential if L − aE = p/√c, with
/// c = (1 + e)(3 − e), and 2aE(L − aE) + a² + (L − aE)²(1 − (6 + 2e)/p) = 0. Newton's iteration
/// reaches that root from above without fail.
template <class T>
T on_equator(const T& a, const T& e) {
  const T k = (1 - e) * (1 + e);
  const T c = (1 + e) * (3 - e);
  const auto double_root = [&](const T& eighth) {
    const Dual<T> p = 8 * variable(eighth);
    const Dual<T> energy2 = 1 - k * (1 - k / c) / p;
    return 2 * a * p * sqrt(energy2 * c) + a * a * c + p * (p - 6 - 2 * e);
  };
  return 8 * newton(T(like(primal(a), 1.5)), double_root, "the separatrix");
}

/// (dχ/dλ)² at the periastron of p = 8 × eighth, with its derivative in `eighth`.
template <class T>
Dual<T> stability(const T& a, const T& eighth, const T& e, const T& x) {
  const Dual<T> r1 = variable(eighth) * (8 / (1 + e));
  const Dual<T> r2 = variable(eighth) * (8 / (1 - e));
  return radial_potential(geodesic_between(a, r1, r2, Dual<T>(x)), r1, r2)[0];
}

/// To a few digits. False roots lie further in, so the search keeps to a bracket.
double roughly(double a, double e, double x);

}  // namespace separatrix_detail

/// At x = 1 the result carries no derivative in x.
template <class T>
T separatrix(const T& a, const T& e, const T& x) {
  using namespace separatrix_detail;
  if (primal(x) == 1) return on_equator(a, e);
  const double start = roughly(to_double(a), to_double(e), to_double(x));
  const auto root = [&](const T& eighth) { return stability(a, eighth, e, x); };
  return 8 * newton(T(like(primal(a), start / 8)), root, "the separatrix");
}

extern template double separatrix(const double&, const double&, const double&);
extern template BigFloat separatrix(const BigFloat&, const BigFloat&, const BigFloat&);

}  // namespace emri
