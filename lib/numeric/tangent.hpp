// The slope of a dual number that depends on N parameters at once.
#pragma once

#include <array>

#include "numeric/dual.hpp"

namespace emri {

template <class R, int N>
struct Tangent {
  std::array<R, N> of;

  explicit Tangent(double each) { of.fill(R(each)); }

  Tangent& operator+=(const Tangent& y) {
    for (int i = 0; i < N; ++i) of[i] += y.of[i];
    return *this;
  }
  friend Tangent operator+(Tangent x, const Tangent& y) { return x += y; }
  friend Tangent operator-(Tangent x, const Tangent& y) {
    for (int i = 0; i < N; ++i) x.of[i] = x.of[i] - y.of[i];
    return x;
  }
  friend Tangent select(bool condition, const Tangent& yes, const Tangent& no) {
    return condition ? yes : no;
  }
  friend Tangent operator-(const Tangent& x) { return x * -1; }
  template <Plain C>
  friend Tangent operator*(Tangent x, const C& c) {
    for (R& part : x.of) part = part * c;
    return x;
  }
  template <Plain C>
  friend Tangent operator/(Tangent x, const C& c) {
    if constexpr (std::is_same_v<R, double>) return x * (1.0 / c);
    for (R& part : x.of) part = part / c;
    return x;
  }
};

template <class R, int N>
inline constexpr int layers<Tangent<R, N>> = 2;

}  // namespace emri
