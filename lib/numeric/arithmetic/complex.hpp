// Complex numbers over any real type; std::complex is specified for built-in types only.
#pragma once

#include <utility>

#include "numeric/arithmetic/dual.hpp"

namespace emri {

template <class T>
struct Complex {
  T re = T(0.0);
  T im = T(0.0);

  Complex& operator+=(const Complex& z) {
    re += z.re;
    im += z.im;
    return *this;
  }
};

template <class T>
Complex(T, T) -> Complex<T>;

inline constexpr int complex_layers = 100;  // A complex number is always the outermost layer.
template <class T>
inline constexpr int layers<Complex<T>> = complex_layers;

template <class T>
concept Real = (layers<T> < complex_layers);

// clang-format off
template <class T>
Complex<T> operator-(const Complex<T>& z) { return {-z.re, -z.im}; }
template <class T, class U>
auto operator+(const Complex<T>& z, const Complex<U>& w) { return Complex{z.re + w.re, z.im + w.im}; }
template <class T, class U>
auto operator-(const Complex<T>& z, const Complex<U>& w) { return Complex{z.re - w.re, z.im - w.im}; }

template <class T, Real U>
Complex<T> operator+(const Complex<T>& z, const U& x) { return {z.re + x, z.im}; }
template <class T, Real U>
Complex<T> operator+(const U& x, const Complex<T>& z) { return z + x; }
template <class T, Real U>
Complex<T> operator-(const Complex<T>& z, const U& x) { return {z.re - x, z.im}; }
template <class T, Real U>
Complex<T> operator-(const U& x, const Complex<T>& z) { return {x - z.re, -z.im}; }
template <class T, Real U>
auto operator*(const Complex<T>& z, const U& x) { return Complex{z.re * x, z.im * x}; }
template <class T, Real U>
auto operator*(const U& x, const Complex<T>& z) { return z * x; }
template <class T, Real U>
auto operator/(const Complex<T>& z, const U& x) { return Complex{z.re / x, z.im / x}; }

template <class T>
Complex<T> conj(const Complex<T>& z) { return {z.re, -z.im}; }
/// |z|².
template <class T>
T norm(const Complex<T>& z) { return z.re * z.re + z.im * z.im; }
template <class T>
Complex<T> inverse(const Complex<T>& z) { return conj(z) / norm(z); }
/// The number ix.
template <Real T>
Complex<T> times_i(const T& x) { return {T(0.0), x}; }
template <class T>
Complex<T> times_i(const Complex<T>& z) { return {-z.im, z.re}; }
template <class T>
Complex<T> over(const Complex<T>& z, int n) { return {over(z.re, n), over(z.im, n)}; }

/// |Re z| + |Im z|: within √2 of the modulus, with no root and no overflow.
template <class T>
auto magnitude(const Complex<T>& z) { return magnitude(z.re) + magnitude(z.im); }
template <class T>
T sizes(const Complex<T>& z) { return sizes(z.re) + sizes(z.im); }

template <class T>
Complex<T> value_of(const Complex<Dual<T>>& z) { return {z.re.value, z.im.value}; }
template <class T>
Complex<T> slope_of(const Complex<Dual<T>>& z) { return {z.re.slope, z.im.slope}; }
// clang-format on

/// exp(ix).
template <Real T>
Complex<T> cis(const T& x) {
  if constexpr (requires { sincos(x).first; }) {  // Lanes get both from one reduction.
    const auto both = sincos(x);
    return {both.second, both.first};
  } else {
    return {cos(x), sin(x)};
  }
}

template <class T, class D>
Complex<Dual<T, D>> cis(const Dual<T, D>& x) {
  const Complex<T> z = cis(x.value);
  return {{z.re, x.slope * -z.im}, {z.im, x.slope * z.re}};
}

template <class T>
Complex<Dual<T>> with_slope(const Complex<T>& z, const Complex<T>& dz) {
  return {{z.re, dz.re}, {z.im, dz.im}};
}

template <class T, class U>
auto operator*(const Complex<T>& z, const Complex<U>& w) {
  return Complex{z.re * w.re - z.im * w.im, z.re * w.im + z.im * w.re};
}

template <class T, class U>
auto operator/(const Complex<T>& z, const Complex<U>& w) {
  return z * inverse(w);
}

template <class Mask, class T>
Complex<T> select(const Mask& condition, const Complex<T>& yes, const Complex<T>& no) {
  return {select(condition, yes.re, no.re), select(condition, yes.im, no.im)};
}

}  // namespace emri
