// Spherical harmonics Y_km(θ) of spin weight s = −2 and any order m, in Goldberg's convention with
// the factor (−1)^m, normalised to 2π ∫ Y² sinθ dθ = 1.
//
// Vectors are indexed by the degree k and hold zeros below max(2, |m|). The order m is a real
// number, so that each SIMD lane can have its own.
#pragma once

#include <vector>

#include "numeric/arithmetic/dual.hpp"

namespace emri {

inline constexpr int lowest_degree = 2;

/// Multiplication by cosθ, a symmetric tridiagonal matrix X.
template <Plain P>
struct CosineMatrix {
  std::vector<P> diagonal;  // X[k, k]
  std::vector<P> above;     // X[k − 1, k]
};

template <Plain P>
CosineMatrix<P> cosine_matrix(const P& m, int last_degree) {
  const P zero = like(m, 0);
  CosineMatrix<P> X{std::vector<P>(last_degree + 1, zero), std::vector<P>(last_degree + 1, zero)};
  for (int k = lowest_degree; k <= last_degree; ++k) {
    const double k2 = k * k;
    X.diagonal[k] = select(abs(m) <= k, over(2 * m, k * (k + 1)), zero);
    X.above[k] = sqrt(max(k2 - m * m, zero) * (like(m, k2 - 4) / (k2 * (4 * k2 - 1))));
  }
  return X;
}

/// Y_km(θ) for every degree that X covers, by the three-term recurrence that X states.
template <Plain P, class T>
std::vector<T> spherical_harmonics(const P& m, const CosineMatrix<P>& X, const T& cosine,
                                   const T& sine) {
  const int count = static_cast<int>(X.diagonal.size());
  std::vector<T> Y(count, T(0.0));
  const P order = abs(m);
  const P sign = select(m < 0, like(m, -1), like(m, 1));  // Y_k,−m(θ) = (−1)^k Y_km(π − θ)
  const P norm = sqrt(5 / (64 * pi_like(m)));
  const T common = norm * (1 + sign * cosine);
  T sectoral = common * (1 + sign * cosine);  // Y_kk, from which the recurrence for m = k starts
  Y[2] = select(order <= 1, 2 * common * sine, select(order <= 2, sectoral, Y[2]));
  if (any(order <= 0)) Y[2] = select(order <= 0, norm * sqrt(like(m, 6)) * sine * sine, Y[2]);
  for (int k = 3; k < count; ++k) {
    if (any(order >= k)) {
      sectoral =
          sectoral * sine * (-sign * sqrt(like(m, k * (2 * k + 1)) / (2 * (k + 2) * (k - 2))));
      Y[k] = select(order <= k, sectoral, Y[k]);
    }
    const auto started = order < k;
    const T next = (cosine - X.diagonal[k - 1]) * Y[k - 1] - X.above[k - 1] * Y[k - 2];
    Y[k] = select(started, next * (1 / select(started, X.above[k], like(m, 1))), Y[k]);
  }
  return Y;
}

}  // namespace emri
