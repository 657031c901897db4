// Dual numbers x + ε x' with ε² = 0: a formula evaluated on them returns its own derivative.
// They give the linearisation in σ, derivatives in r, and exact parameter derivatives, and nest.
#pragma once

#include <type_traits>
#include <utility>

#include "numeric/arithmetic/real.hpp"

namespace emri {

/// The slope is usually one number. As a Tangent it holds many derivatives at once.
template <class T, class D = T>
struct Dual;

template <class T, class D>
inline constexpr int layers<Dual<T, D>> = layers<T> == 0 ? 2 : layers<T> + 1;

template <class T, class D>
struct Dual {
  T value = T(0.0);
  D slope = D(0.0);

  Dual() = default;
  Dual(T x, D dx) : value(std::move(x)), slope(std::move(dx)) {}
  template <ConstantTo<Dual> U>
  explicit Dual(const U& constant) : value(constant) {}

  friend Dual operator-(const Dual& x) { return {-x.value, -x.slope}; }
  friend Dual operator+(const Dual& x, const Dual& y) {
    return {x.value + y.value, x.slope + y.slope};
  }
  friend Dual operator-(const Dual& x, const Dual& y) {
    return {x.value - y.value, x.slope - y.slope};
  }
  friend Dual operator*(const Dual& x, const Dual& y) {
    return {x.value * y.value, x.slope * y.value + y.slope * x.value};
  }
  friend Dual operator/(const Dual& x, const Dual& y) {
    const T ratio = x.value / y.value;
    return {ratio, (x.slope - y.slope * ratio) / y.value};
  }
  Dual& operator+=(const Dual& y) {
    value += y.value;
    slope += y.slope;
    return *this;
  }
};

/// The independent variable at x.
template <class T>
Dual<T> variable(const T& x) {
  return {x, T(1.0)};
}

// clang-format off
template <class T, class D, ConstantTo<Dual<T, D>> U>
Dual<T, D> operator+(const Dual<T, D>& x, const U& c) { return {x.value + c, x.slope}; }
template <class T, class D, ConstantTo<Dual<T, D>> U>
Dual<T, D> operator+(const U& c, const Dual<T, D>& x) { return {c + x.value, x.slope}; }
template <class T, class D, ConstantTo<Dual<T, D>> U>
Dual<T, D> operator-(const Dual<T, D>& x, const U& c) { return {x.value - c, x.slope}; }
template <class T, class D, ConstantTo<Dual<T, D>> U>
Dual<T, D> operator-(const U& c, const Dual<T, D>& x) { return {c - x.value, -x.slope}; }
template <class T, class D, ConstantTo<Dual<T, D>> U>
Dual<T, D> operator*(const Dual<T, D>& x, const U& c) { return {x.value * c, x.slope * c}; }
template <class T, class D, ConstantTo<Dual<T, D>> U>
Dual<T, D> operator*(const U& c, const Dual<T, D>& x) { return x * c; }
template <class T, class D, ConstantTo<Dual<T, D>> U>
Dual<T, D> operator/(const Dual<T, D>& x, const U& c) { return {x.value / c, x.slope / c}; }
template <class T, class D, ConstantTo<Dual<T, D>> U>
Dual<T, D> operator/(const U& c, const Dual<T, D>& x) { return Dual<T, D>(c) / x; }

template <class T, class D>
Dual<T, D> log(const Dual<T, D>& x) { return {log(x.value), x.slope / x.value}; }
template <class T, class D>
Dual<T, D> sin(const Dual<T, D>& x) { return {sin(x.value), x.slope * cos(x.value)}; }
template <class T, class D>
Dual<T, D> cos(const Dual<T, D>& x) { return {cos(x.value), -x.slope * sin(x.value)}; }
template <class T, class D>
Dual<T, D> over(const Dual<T, D>& x, int n) { return {over(x.value, n), over(x.slope, n)}; }

template <class T, class D>
const auto& primal(const Dual<T, D>& x) { return primal(x.value); }
template <class T, class D>
auto magnitude(const Dual<T, D>& x) { return magnitude(x.value); }
template <class T, class D>
Dual<T, D> sizes(const Dual<T, D>& x) { return {sizes(x.value), sizes(x.slope)}; }
template <class T, class D>
double to_double(const Dual<T, D>& x) { return to_double(x.value); }
// clang-format on

template <class T, class D>
Dual<T, D> sqrt(const Dual<T, D>& x) {
  const T root = sqrt(x.value);
  return {root, x.slope / (2 * root)};
}

template <class T, class D>
Dual<T, D> exp(const Dual<T, D>& x) {
  const T e = exp(x.value);
  return {e, x.slope * e};
}

template <class Mask, class T, class D>
Dual<T, D> select(const Mask& condition, const Dual<T, D>& yes, const Dual<T, D>& no) {
  return {select(condition, yes.value, no.value), select(condition, yes.slope, no.slope)};
}

template <class T, Plain P>
auto negligible(const Dual<T>& size, const Dual<T>& scale, const P& tolerance) {
  return negligible(size.value, scale.value, tolerance) &&
         negligible(size.slope, scale.slope, tolerance);
}

/// A Dual in another number type.
template <class To, class From>
Dual<To> recast(const Dual<From>& x) {
  return {static_cast<To>(x.value), static_cast<To>(x.slope)};
}

/// T without its derivatives.
template <class T>
using Primal = std::remove_cvref_t<decltype(primal(std::declval<T>()))>;

}  // namespace emri
