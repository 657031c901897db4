// What a formula may ask of its number type, shown here for double.
//
// Formulas are templates over a real type: double, long double, SIMD lanes, BigFloat, or a Dual of
// any of them. Three habits keep a formula valid for all of these:
//  - A comparison may differ between lanes, so it goes through select, all or any.
//  - Precision travels with values, so an inexact constant starts from like(x, 1) or pi_like(x).
//  - Literals are integers or short binary fractions, which every type holds exactly.
#pragma once

#include <cmath>
#include <limits>
#include <numbers>
#include <type_traits>

namespace emri {

using std::abs;
using std::cos;
using std::exp;
using std::ldexp;
using std::log;
using std::nearbyint;
using std::sin;
using std::sqrt;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
/// Stands in a result for what is unknown or undefined.
inline constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

/// How many layers a type has above a literal. An operand with fewer layers acts as a constant.
template <class T>
inline constexpr int layers = std::is_arithmetic_v<T> ? 0 : 1;

template <class U, class T>
concept ConstantTo = (layers<U> < layers<T>);

/// A real type that carries no derivative.
template <class T>
concept Plain = (layers<T> <= 1);

template <Plain T>
const T& primal(const T& x) {
  return x;
}

template <Plain T>
T magnitude(const T& x) {
  return abs(x);
}

/// The size of each part of x, kept apart so that a derivative is judged on its own scale.
template <Plain T>
T sizes(const T& x) {
  return abs(x);
}

/// Whether every part of `size` is at most `tolerance` times that of `scale`. False for NaN.
template <Plain T>
auto negligible(const T& size, const T& scale, const T& tolerance) {
  return size <= tolerance * scale;
}

template <Plain T>
T select(bool condition, const T& yes, const T& no) {
  return condition ? yes : no;
}
inline bool all(bool condition) { return condition; }
inline bool any(bool condition) { return condition; }

inline double min(double x, double y) { return y < x ? y : x; }
inline double max(double x, double y) { return x < y ? y : x; }
inline long double min(long double x, long double y) { return y < x ? y : x; }
inline long double max(long double x, long double y) { return x < y ? y : x; }
inline double to_double(double x) { return x; }

/// The built-in type whose precision T has: itself, or double for lanes.
template <class T>
using Builtin = std::conditional_t<std::is_floating_point_v<T>, T, double>;

/// `value` in the type and precision of x.
template <Plain T>
T like(const T& /*x*/, double value) {
  return T(value);
}

template <Plain T>
T pi_like(const T& /*x*/) {
  return T(std::numbers::pi_v<Builtin<T>>);
}

/// The number of significant bits in x.
template <Plain T>
int bits_of(const T& /*x*/) {
  return std::numeric_limits<Builtin<T>>::digits;
}

/// The unit roundoff of x.
template <Plain T>
T roundoff_of(const T& /*x*/) {
  return T(std::numeric_limits<Builtin<T>>::epsilon() / 2);
}

/// x/n for an integer n. Hardware types multiply by 1/n, which is far cheaper in lanes.
template <Plain T>
T over(const T& x, int n) {
  return x * (Builtin<T>{1} / n);
}

template <class T>
T square(const T& x) {
  return x * x;
}

template <class T>
T power(const T& x, int n) {
  if (n == 0) return T(1.0);
  const T half = square(power(x, n / 2));
  return n % 2 == 0 ? half : half * x;
}

/// digits × 10^exponent at the precision of x, for a constant that is defined as a decimal.
template <Plain T>
T decimal(const T& x, double digits, int exponent) {
  const T scale = power(like(x, 10), exponent < 0 ? -exponent : exponent);
  return exponent < 0 ? digits / scale : digits * scale;
}

}  // namespace emri
