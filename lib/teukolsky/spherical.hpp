// Spherical harmonics Y_km(θ) of spin weight s = −2 and order m ≥ 1, in Goldberg's convention with
// the factor (−1)^m, normalised to 2π ∫ Y² sinθ dθ = 1.
//
// Vectors are indexed by the degree k and hold zeros below max(2, m). The order m is a real
// number, so that each SIMD lane can have its own.
#pragma once

#include <vector>

#include "numeric/dual.hpp"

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
    X.diagonal[k] = select(m <= k, over(2 * m, k * (k + 1)), zero);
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
  const T common = sqrt(5 / (64 * pi_like(m))) * (1 + cosine);
  T sectoral = common * (1 + cosine);  // Y_kk, from which the recurrence for m = k starts
  Y[2] = select(m <= 1, 2 * common * sine, select(m <= 2, sectoral, Y[2]));
  for (int k = 3; k < count; ++k) {
    if (any(m >= k)) {
      sectoral = sectoral * sine * -sqrt(like(m, k * (2 * k + 1)) / (2 * (k + 2) * (k - 2)));
      Y[k] = select(m <= k, sectoral, Y[k]);
    }
    const auto started = m < k;
    const T next = (cosine - X.diagonal[k - 1]) * Y[k - 1] - X.above[k - 1] * Y[k - 2];
    Y[k] = select(started, next * (1 / select(started, X.above[k], like(m, 1))), Y[k]);
  }
  return Y;
}

}  // namespace emri
