// Chebyshev series Σ c_k T_k(x) on [−1, 1], fitted at the zeros of T_n.
// Values may be of any type that adds and scales, so complex and dual series come for free.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "numeric/arithmetic/complex.hpp"

namespace emri {

/// Writes T_0(x) ... T_{n−1}(x).
template <class T>
void fill_chebyshev_basis(const T& x, int n, T* basis) {
  basis[0] = T(1.0);
  if (n > 1) basis[1] = x;
  const T twice = 2 * x;
  for (int k = 2; k < n; ++k) basis[k] = twice * basis[k - 1] - basis[k - 2];
}

template <class T>
std::vector<T> chebyshev_basis(const T& x, int n) {
  std::vector<T> basis(n);
  fill_chebyshev_basis(x, n, basis.data());
  return basis;
}

/// Σ c_k basis_k, smallest terms first, and four at a time so that the additions overlap.
template <class Series, class T>
auto combine(const Series& c, const std::vector<T>& basis) {
  const auto term = [&](std::size_t k) { return c[k] * basis[k]; };
  std::size_t k = c.size() - 1;
  auto sum = term(k);
  for (; k >= 4; k -= 4) sum += (term(k - 1) + term(k - 2)) + (term(k - 3) + term(k - 4));
  while (k-- > 0) sum += term(k);
  return sum;
}

template <class Series, class T>
auto chebyshev_value(const Series& c, const T& x) {
  return combine(c, chebyshev_basis(x, static_cast<int>(c.size())));
}

/// The series, one term longer, of the integral from −1 to x.
template <class V>
std::vector<V> chebyshev_integral(const std::vector<V>& c) {
  const int n = static_cast<int>(c.size());
  std::vector<V> integral(n + 1, V(0.0));
  for (int k = n; k >= 1; --k) {
    const V below = k == 1 ? 2 * c[0] : c[k - 1];
    integral[k] = (k + 1 < n ? below - c[k + 1] : below) / (2 * k);
    integral[0] += k % 2 == 1 ? integral[k] : -integral[k];
  }
  return integral;
}

/// The series, one term shorter, of the derivative.
template <class V>
std::vector<V> chebyshev_derivative(const std::vector<V>& c) {
  const int n = static_cast<int>(c.size());
  std::vector<V> derivative(n + 1, V(0.0));
  for (int k = n - 1; k >= 1; --k) derivative[k - 1] = derivative[k + 1] + (2 * k) * c[k];
  derivative[0] = derivative[0] / 2;
  derivative.resize(n - 1);
  return derivative;
}

/// The series in y of each T_k(centre + half_width × y), k < n: the rows that take a series to one
/// on a part of its interval. Their high terms fall like half_width^j, with no floor of rounding.
template <Plain P>
std::vector<std::vector<P>> chebyshev_restriction(const P& centre, const P& half_width, int n) {
  std::vector<std::vector<P>> rows{{like(centre, 1)}, {centre, half_width}};
  for (int k = 2; k < n; ++k) {
    std::vector<P> next(k + 1);
    for (int j = 0; j < k; ++j) {
      const P shifted = half_width * rows[k - 1][j];  // 2y T_j = T_{j+1} + T_{|j−1|}
      next[j] += 2 * centre * rows[k - 1][j] - (j < k - 1 ? rows[k - 2][j] : P(0.0));
      next[j + 1] += shifted;
      next[std::abs(j - 1)] += shifted;
    }
    rows.push_back(std::move(next));
  }
  return rows;
}

/// The largest magnitude in a series, or infinity if it holds a NaN.
template <class Series>
double largest(const Series& c) {
  double size = 0;
  for (const auto& term : c) {
    const double next = to_double(magnitude(term));
    size = std::isnan(next) ? infinity : max(size, next);
  }
  return size;
}

/// The size of the last two coefficients: an estimate of the truncation error. Two, because an
/// even or odd function has every other one zero.
template <class V>
double chebyshev_tail(const std::vector<V>& c) {
  return largest(std::span(c).last(std::min<std::size_t>(2, c.size())));
}

/// n nodes in rising order, and the transform from values there to coefficients.
template <Plain P>
class ChebyshevGrid {
 public:
  /// `precision` is any number at the working precision.
  [[gnu::noinline]] ChebyshevGrid(int n, const P& precision) : n_(n) {
    const P pi = pi_like(precision);
    // As a sine, so that the nodes are exactly symmetric and those of n recur among those of 3n.
    std::vector<P> cosines;
    for (int j = 0; j <= 2 * n; ++j) cosines.push_back(sin(pi * (like(pi, n - j) / (2 * n))));
    basis_.reserve(static_cast<std::size_t>(n) * (n + 1));
    for (int j = 0; j < n; ++j) {
      for (int k = 0, angle = 0; k <= n; ++k, angle = (angle + 2 * (n - j) - 1) % (4 * n)) {
        basis_.push_back(cosines[std::min(angle, 4 * n - angle)]);
      }
    }
  }

  [[nodiscard]] int size() const { return n_; }
  [[nodiscard]] const P& node(int j) const { return basis(1, j); }

  template <class Values>
  [[nodiscard]] auto fit(const Values& values) const {
    using V = typename Values::value_type;
    // Taking out one value first keeps the rounding of a large constant out of the higher terms.
    const V& middle = values[n_ / 2];
    std::vector<V> c(n_);
    for (int j = 0; j < n_; ++j) {
      const V rest = values[j] - middle;
      for (int k = 0; k < n_; ++k) c[k] += rest * basis(k, j);
    }
    for (int k = 0; k < n_; ++k) c[k] = c[k] / (k == 0 ? n_ : 0.5 * n_);
    c[0] += middle;
    return c;
  }

  /// A series of up to n + 1 terms at node j.
  template <class V>
  [[nodiscard]] V value_at(const std::vector<V>& c, int j) const {
    V sum{};
    for (int k = static_cast<int>(c.size()) - 1; k >= 0; --k) sum += c[k] * basis(k, j);
    return sum;
  }

  /// Changes values at the nodes into those of their series without its last term.
  template <class V>
  void drop_last_term(std::span<V> values) const {
    V last{};
    for (int j = 0; j < n_; ++j) last += values[j] * basis(n_ - 1, j);
    for (int j = 0; j < n_; ++j) values[j] = values[j] - last * (basis(n_ - 1, j) / (0.5 * n_));
  }

  /// The weight of node j in the integral over [−1, 1] (Fejér's first rule).
  [[nodiscard]] P weight(int j) const {
    P sum = like(node(j), 1);
    for (int k = 2; k < n_; k += 2) sum += basis(k, j) * 2 / (1 - k * k);
    return 2 * sum / n_;
  }

 private:
  /// T_k at node j.
  [[nodiscard]] const P& basis(int k, int j) const { return basis_[j * (n_ + 1) + k]; }

  int n_;
  std::vector<P> basis_;
};

/// The linear map between [low, high] and [−1, 1].
template <class T>
struct Interval {
  T low;
  T high;

  [[nodiscard]] bool contains(const T& x) const { return x >= low && x <= high; }

  template <class U>
  [[nodiscard]] auto to_unit(const U& x) const {
    return ((x - low) - (high - x)) / ((x - low) + (high - x));
  }
  template <class U>
  [[nodiscard]] auto from_unit(const U& u) const {
    return 0.5 * ((1 - u) * low + (1 + u) * high);
  }
};

}  // namespace emri
