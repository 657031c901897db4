// The slope of a dual number that depends on N parameters at once.
#pragma once

#include "numeric/arithmetic/dual.hpp"

namespace emri {

/// N numbers, in the packs that arithmetic works on.
template <class R, int N>
struct Packed {
  static constexpr int count = N;
  R packs[count];

  [[nodiscard]] const R& operator[](int i) const { return packs[i]; }
  void set(int i, const R& value) { packs[i] = value; }
  template <class C>
  void scale(int pack, const R& x, const C& c) {
    std::conditional_t<std::is_integral_v<C>, double, const C&> factor = c;
    packs[pack] = x * factor;
  }
};

/// Doubles go four to a vector, since the compiler does not vectorise these short loops by itself.
template <int N>
struct Packed<double, N> {
  using Pack [[gnu::vector_size(32), gnu::aligned(8)]] = double;
  static constexpr int count = (N + 3) / 4;
  Pack packs[count];

  [[nodiscard]] double operator[](int i) const { return packs[i / 4][i % 4]; }
  void set(int i, double value) { packs[i / 4][i % 4] = value; }
  /// Without AVX, GCC would spread the factor of x * c through memory, which takes thrice as long.
  void scale(int pack, const Pack& x, double c) {
    packs[pack] = Pack{x[0] * c, x[1] * c, x[2] * c, x[3] * c};
  }
};

template <class R, int N>
struct Tangent {
  Packed<R, N> of{};
  static constexpr int packs = Packed<R, N>::count;

  /// Zero, which is the slope of every constant.
  explicit Tangent(double /*zero*/) {}

  Tangent& operator+=(const Tangent& y) {
#pragma GCC unroll 4
    for (int i = 0; i < packs; ++i) of.packs[i] += y.of.packs[i];
    return *this;
  }
  friend Tangent operator+(const Tangent& x, const Tangent& y) {
    Tangent z(0.0);
#pragma GCC unroll 4
    for (int i = 0; i < packs; ++i) z.of.packs[i] = x.of.packs[i] + y.of.packs[i];
    return z;
  }
  friend Tangent operator-(const Tangent& x, const Tangent& y) {
    Tangent z(0.0);
#pragma GCC unroll 4
    for (int i = 0; i < packs; ++i) z.of.packs[i] = x.of.packs[i] - y.of.packs[i];
    return z;
  }
  friend Tangent operator-(const Tangent& x) { return x * -1; }
  template <Plain C>
  friend Tangent operator*(const Tangent& x, const C& c) {
    Tangent z(0.0);
#pragma GCC unroll 4
    for (int i = 0; i < packs; ++i) z.of.scale(i, x.of.packs[i], c);
    return z;
  }
  template <Plain C>
  friend Tangent operator/(const Tangent& x, const C& c) {
    if constexpr (std::is_same_v<R, double>) {
      return x * (1.0 / c);
    } else {
      Tangent z(0.0);
      for (int i = 0; i < packs; ++i) z.of.packs[i] = x.of.packs[i] / c;
      return z;
    }
  }
  friend Tangent select(bool condition, const Tangent& yes, const Tangent& no) {
    return condition ? yes : no;
  }
};

template <class R, int N>
inline constexpr int layers<Tangent<R, N>> = 2;

// A long calculation on only a few numbers needs only a few slots. Narrow its inputs, and widen its
// result by the chain rule. A type without a Tangent passes through both unchanged.

/// In double a fourth slot fills the vector and costs nothing.
template <class R>
using NarrowDual = Dual<R, Tangent<R, std::is_same_v<R, double> ? 4 : 3>>;

template <class T>
T narrowed(const T& x, int /*slot*/) {
  return x;
}

template <class R, int N>
NarrowDual<R> narrowed(const Dual<R, Tangent<R, N>>& x, int slot) {
  NarrowDual<R> narrow(x.value);
  narrow.slope.of.set(slot, R(1.0));
  return narrow;
}

/// `first` and `others` are what went into the slots, in their order.
template <class Narrow, class T, class... Others>
T widened(const Narrow& y, const T& first, const Others&... others) {
  if constexpr (std::is_same_v<Narrow, T>) {
    return y;
  } else {
    T wide(y.value, first.slope * y.slope.of[0]);
    int slot = 0;
    ((wide.slope += others.slope * y.slope.of[++slot]), ...);
    return wide;
  }
}

}  // namespace emri
