#include "numeric/arithmetic/ball.hpp"

namespace emri {
namespace {

template <auto Function, class... Balls>
Ball apply(const Balls&... operands) {
  Ball result(0.0, std::max({operands.bits()...}));
  Function(result.get(), operands.get()..., result.bits());
  return result;
}

BigFloat rounded(arf_srcptr x, int bits, mpfr_rnd_t direction) {
  return BigFloat::compute(std::min(bits, BigFloat::max_bits),
                           [&](mpfr_ptr z) { return arf_get_mpfr(z, x, direction); });
}

template <auto Bound>
BigFloat end_of(const Ball& x, mpfr_rnd_t direction) {
  Ball end;
  Bound(arb_midref(end.get()), x.get(), x.bits());
  return rounded(arb_midref(end.get()), x.bits(), direction);
}

}  // namespace

Ball::Ball(double exact, int bits) : bits_(std::max(bits, BigFloat::min_bits)) {
  arb_init(&ball_);
  if (exact != 0) arb_set_d(&ball_, exact);
}

Ball::Ball(const BigFloat& exact) : Ball(0.0, exact.bits()) {
  arf_set_mpfr(arb_midref(&ball_), exact.get());
}

Ball::Ball(const BigFloat& midpoint, const BigFloat& radius) : Ball(midpoint) {
  widen(Ball(radius));
}

BigFloat Ball::midpoint() const { return rounded(arb_midref(&ball_), bits_, MPFR_RNDN); }
BigFloat Ball::radius() const { return abs(*this - Ball(midpoint())).upper(); }
BigFloat Ball::lower() const { return end_of<arb_get_lbound_arf>(*this, MPFR_RNDD); }
BigFloat Ball::upper() const { return end_of<arb_get_ubound_arf>(*this, MPFR_RNDU); }

Ball& Ball::operator+=(const Ball& y) {
  bits_ = std::max(bits_, y.bits_);
  arb_add(&ball_, &ball_, y.get(), bits_);
  return *this;
}

Ball operator-(const Ball& x) { return apply<arb_neg_round>(x); }
Ball operator+(const Ball& x, const Ball& y) { return apply<arb_add>(x, y); }
Ball operator-(const Ball& x, const Ball& y) { return apply<arb_sub>(x, y); }
Ball operator*(const Ball& x, const Ball& y) { return apply<arb_mul>(x, y); }
Ball operator/(const Ball& x, const Ball& y) { return apply<arb_div>(x, y); }

std::partial_ordering operator<=>(const Ball& x, double y) {
  const Ball other(y);
  if (arb_lt(x.get(), other.get()) != 0) return std::partial_ordering::less;
  if (arb_gt(x.get(), other.get()) != 0) return std::partial_ordering::greater;
  return arb_eq(x.get(), other.get()) != 0 ? std::partial_ordering::equivalent
                                           : std::partial_ordering::unordered;
}

Ball abs(const Ball& x) {
  Ball result = x;
  arb_abs(result.get(), x.get());
  return result;
}

Ball sqrt(const Ball& x) { return apply<arb_sqrt>(x); }
Ball exp(const Ball& x) { return apply<arb_exp>(x); }
Ball log(const Ball& x) { return apply<arb_log>(x); }
Ball sin(const Ball& x) { return apply<arb_sin>(x); }
Ball cos(const Ball& x) { return apply<arb_cos>(x); }
Ball min(const Ball& x, const Ball& y) { return apply<arb_min>(x, y); }
Ball max(const Ball& x, const Ball& y) { return apply<arb_max>(x, y); }

Ball pi_like(const Ball& x) {
  Ball pi = x;
  arb_const_pi(pi.get(), pi.bits());
  return pi;
}

double to_double(const Ball& x) { return arf_get_d(arb_midref(x.get()), ARF_RND_NEAR); }

}  // namespace emri
