// A number together with its change under a finite displacement of the inputs. Each operation has
// an identity for f(x + δ) − f(x) that subtracts nothing large, so the change keeps all its digits
// however small it is. This is a true finite difference: nothing is linearised.
#pragma once

#include "numeric/arithmetic/bigfloat.hpp"
#include "numeric/arithmetic/dual.hpp"

namespace emri {

template <Plain R>
struct Difference;

template <class R>
inline constexpr int layers<Difference<R>> = 2;

using std::expm1;
using std::log1p;

inline BigFloat expm1(const BigFloat& x) {
  return BigFloat::compute(x.bits(), [&](mpfr_ptr y) { return mpfr_expm1(y, x.get(), MPFR_RNDN); });
}

inline BigFloat log1p(const BigFloat& x) {
  return BigFloat::compute(x.bits(), [&](mpfr_ptr y) { return mpfr_log1p(y, x.get(), MPFR_RNDN); });
}

template <Plain R>
struct Difference {
  R value = R(0.0);
  R change = R(0.0);

  Difference() = default;
  Difference(R x, R dx) : value(std::move(x)), change(std::move(dx)) {}
  template <Plain U>
  explicit Difference(const U& constant) : value(constant) {}

  [[nodiscard]] R displaced() const { return value + change; }

  Difference& operator+=(const Difference& y) { return *this = *this + y; }

  // clang-format off
  using D = Difference;
  friend D operator-(const D& x) { return {-x.value, -x.change}; }
  friend D operator+(const D& x, const D& y) { return {x.value + y.value, x.change + y.change}; }
  friend D operator-(const D& x, const D& y) { return {x.value - y.value, x.change - y.change}; }
  friend D operator*(const D& x, const D& y) {
    return {x.value * y.value, x.change * y.displaced() + x.value * y.change};
  }
  friend D operator/(const D& x, const D& y) {
    const R ratio = x.value / y.value;
    return {ratio, (x.change - ratio * y.change) / y.displaced()};
  }
  template <Plain U> friend D operator+(const D& x, const U& c) { return {x.value + c, x.change}; }
  template <Plain U> friend D operator+(const U& c, const D& x) { return x + c; }
  template <Plain U> friend D operator-(const D& x, const U& c) { return {x.value - c, x.change}; }
  template <Plain U> friend D operator-(const U& c, const D& x) { return {c - x.value, -x.change}; }
  template <Plain U> friend D operator*(const D& x, const U& c) { return {x.value * c, x.change * c}; }
  template <Plain U> friend D operator*(const U& c, const D& x) { return x * c; }
  template <Plain U> friend D operator/(const D& x, const U& c) { return {x.value / c, x.change / c}; }
  template <Plain U> friend D operator/(const U& c, const D& x) { return D(c) / x; }

  friend D log(const D& x) { return {log(x.value), log1p(x.change / x.value)}; }
  friend D exp(const D& x) {
    const R y = exp(x.value);
    return {y, y * expm1(x.change)};
  }
  friend D sqrt(const D& x) {
    const R y = sqrt(x.value);
    return {y, x.change / (sqrt(x.displaced()) + y)};
  }
  friend D sin(const D& x) { return {sin(x.value), 2 * sin(x.change / 2) * cos(x.value + x.change / 2)}; }
  friend D cos(const D& x) { return {cos(x.value), -2 * sin(x.change / 2) * sin(x.value + x.change / 2)}; }
  friend D select(bool condition, const D& yes, const D& no) { return condition ? yes : no; }

  friend const R& primal(const D& x) { return x.value; }
  /// An iteration has converged only when the change has, too.
  friend R magnitude(const D& x) { return abs(x.value) + abs(x.change); }
  /// Branches and limits go by the displaced number.
  friend double to_double(const D& x) { return to_double(x.displaced()); }
  // clang-format on
};

}  // namespace emri
