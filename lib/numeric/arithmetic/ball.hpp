// Arb's real balls: a midpoint and a radius that are proven to enclose the exact result.
// Like BigFloat, a Ball carries its own precision, and a result has the larger of its operands'.
#pragma once

#include "numeric/arithmetic/bigfloat.hpp"  // FLINT 3 wants MPFR first.

#if __has_include(<flint/arb.h>)
#include <flint/arb.h>
#else
#include <arb.h>
#endif

namespace emri {

class Ball {
 public:
  Ball() : Ball(0.0) {}
  explicit Ball(double exact, int bits = BigFloat::min_bits);
  explicit Ball(const BigFloat& exact);
  Ball(const BigFloat& midpoint, const BigFloat& radius);
  Ball(const Ball& other) : Ball(0.0, other.bits_) { arb_set(&ball_, &other.ball_); }
  Ball(Ball&& other) noexcept : Ball(0.0, other.bits_) { arb_swap(&ball_, &other.ball_); }
  Ball& operator=(Ball other) noexcept {
    arb_swap(&ball_, &other.ball_);
    bits_ = other.bits_;
    return *this;
  }
  ~Ball() { arb_clear(&ball_); }

  [[nodiscard]] arb_srcptr get() const { return &ball_; }
  [[nodiscard]] arb_ptr get() { return &ball_; }
  [[nodiscard]] int bits() const { return bits_; }

  [[nodiscard]] BigFloat midpoint() const;
  /// An upper bound on the distance from midpoint() to any point of the ball.
  [[nodiscard]] BigFloat radius() const;
  [[nodiscard]] BigFloat lower() const;
  [[nodiscard]] BigFloat upper() const;
  [[nodiscard]] bool is_finite() const { return arb_is_finite(&ball_) != 0; }
  /// Whether every point of the ball is positive.
  [[nodiscard]] bool is_positive() const { return arb_is_positive(&ball_) != 0; }
  [[nodiscard]] bool contains(const Ball& x) const { return arb_contains(&ball_, x.get()) != 0; }
  [[nodiscard]] bool overlaps(const Ball& x) const { return arb_overlaps(&ball_, x.get()) != 0; }

  /// Widens the ball by the largest magnitude in `error`.
  void widen(const Ball& error) { arb_add_error(&ball_, error.get()); }
  Ball& operator+=(const Ball& y);

 private:
  arb_struct ball_{};
  int bits_;
};

Ball operator-(const Ball& x);
Ball operator+(const Ball& x, const Ball& y);
Ball operator-(const Ball& x, const Ball& y);
Ball operator*(const Ball& x, const Ball& y);
Ball operator/(const Ball& x, const Ball& y);
inline Ball operator+(const Ball& x, double y) { return x + Ball(y); }
inline Ball operator-(const Ball& x, double y) { return x - Ball(y); }
inline Ball operator*(const Ball& x, double y) { return x * Ball(y); }
inline Ball operator/(const Ball& x, double y) { return x / Ball(y); }
inline Ball operator+(double x, const Ball& y) { return Ball(x) + y; }
inline Ball operator-(double x, const Ball& y) { return Ball(x) - y; }
inline Ball operator*(double x, const Ball& y) { return Ball(x) * y; }
inline Ball operator/(double x, const Ball& y) { return Ball(x) / y; }

/// Unordered unless it is proven for every point of the ball.
std::partial_ordering operator<=>(const Ball& x, double y);

Ball abs(const Ball& x);
Ball sqrt(const Ball& x);
Ball exp(const Ball& x);
Ball log(const Ball& x);
Ball sin(const Ball& x);
Ball cos(const Ball& x);
Ball min(const Ball& x, const Ball& y);
Ball max(const Ball& x, const Ball& y);
inline Ball over(const Ball& x, int n) { return x / n; }

inline Ball like(const Ball& x, double value) { return Ball(value, x.bits()); }
Ball pi_like(const Ball& x);
inline Ball roundoff_of(const Ball& x) { return power(like(x, 0.5), x.bits()); }
inline int bits_of(const Ball& x) { return x.bits(); }
/// The midpoint, rounded.
double to_double(const Ball& x);

}  // namespace emri
