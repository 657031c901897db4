#include "numeric/arithmetic/bigfloat.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "numeric/arithmetic/decimal.hpp"
#include "support/errors.hpp"

namespace emri {
namespace {

constexpr int bits_per_part = 48;

template <auto Function>
BigFloat unary(const BigFloat& x) {
  return BigFloat::compute(x.bits(), [&](mpfr_ptr z) { return Function(z, x.get(), MPFR_RNDN); });
}

template <auto Function>
BigFloat binary(const BigFloat& x, const BigFloat& y) {
  return BigFloat::compute(std::max(x.bits(), y.bits()),
                           [&](mpfr_ptr z) { return Function(z, x.get(), y.get(), MPFR_RNDN); });
}

// Most literals are small integers, for which MPFR has much faster calls.
template <auto WithInteger, auto WithDouble>
BigFloat mixed(const BigFloat& x, double y) {
  const bool is_integer = abs(y) < 0x1p31 && y == static_cast<double>(static_cast<long>(y));
  return BigFloat::compute(x.bits(), [&](mpfr_ptr z) {
    return is_integer ? WithInteger(z, x.get(), static_cast<long>(y), MPFR_RNDN)
                      : WithDouble(z, x.get(), y, MPFR_RNDN);
  });
}

mpfr_rnd_t mode_for(Towards side) { return side == Towards::below ? MPFR_RNDD : MPFR_RNDU; }

std::string spelled(const BigFloat& x, int digits, mpfr_rnd_t rounding) {
  if (mpfr_number_p(x.get()) == 0) return fmt::format("{}", to_double(x));
  // Not MPFR's printf, which takes its decimal mark from the locale.
  std::string text(digits + 8, '\0');
  mpfr_exp_t point = 0;
  mpfr_get_str(text.data(), &point, 10, digits, x.get(), rounding);
  text.resize(text.find('\0'));
  if (digits > 1) text.insert(text.begin() + (text[0] == '-' ? 2 : 1), '.');
  return fmt::format("{}e{:+03}", text, x == 0 ? 0 : point - 1);
}

}  // namespace

BigFloat::Bits BigFloat::checked(int bits) {
  if (bits > max_bits) {
    throw Inaccurate(
        fmt::format("{} bits of working precision are needed; the limit is {}.", bits, max_bits));
  }
  if (bits < min_bits && bits != literal_bits) throw std::logic_error("BigFloat: too few bits");
  return {bits};
}

void BigFloat::copy(const BigFloat& other) noexcept {
  number_ = other.number_;
  mpfr_custom_move(&number_, limbs_.data());
  if (mpfr_regular_p(&number_)) {
    std::copy_n(other.limbs_.data(), (bits() - 1) / GMP_NUMB_BITS + 1, limbs_.data());
  }
}

void BigFloat::refuse_inexact_literal() {
  throw std::logic_error("BigFloat: an inexact operation on literals has no working precision");
}

BigFloat::BigFloat(double value, int bits) : BigFloat(checked(bits)) {
  mpfr_set_d(&number_, value, MPFR_RNDN);
}

BigFloat::BigFloat(const BigFloat& value, int bits) : BigFloat(checked(bits)) {
  mpfr_set(&number_, value.get(), MPFR_RNDN);
}

BigFloat::BigFloat(const std::string& decimal, int bits) : BigFloat(checked(bits)) {
  if (mpfr_set_str(&number_, decimal.c_str(), 10, MPFR_RNDN) != 0) {
    throw BadInput(fmt::format("'{}' is not a number.", decimal));
  }
}

BigFloat& BigFloat::operator+=(const BigFloat& y) {
  if (bits() < y.bits() || bits() == literal_bits) return *this = *this + y;
  mpfr_add(&number_, &number_, y.get(), MPFR_RNDN);
  return *this;
}

BigFloat operator-(const BigFloat& x) { return unary<mpfr_neg>(x); }
BigFloat operator+(const BigFloat& x, const BigFloat& y) { return binary<mpfr_add>(x, y); }
BigFloat operator-(const BigFloat& x, const BigFloat& y) { return binary<mpfr_sub>(x, y); }
BigFloat operator*(const BigFloat& x, const BigFloat& y) { return binary<mpfr_mul>(x, y); }
BigFloat operator/(const BigFloat& x, const BigFloat& y) { return binary<mpfr_div>(x, y); }
BigFloat operator+(const BigFloat& x, double y) { return mixed<mpfr_add_si, mpfr_add_d>(x, y); }
BigFloat operator-(const BigFloat& x, double y) { return x + -y; }
BigFloat operator*(const BigFloat& x, double y) { return mixed<mpfr_mul_si, mpfr_mul_d>(x, y); }
BigFloat operator/(const BigFloat& x, double y) { return mixed<mpfr_div_si, mpfr_div_d>(x, y); }
BigFloat operator+(double x, const BigFloat& y) { return y + x; }
BigFloat operator-(double x, const BigFloat& y) { return -y + x; }
BigFloat operator*(double x, const BigFloat& y) { return y * x; }
BigFloat operator/(double x, const BigFloat& y) { return BigFloat(x) / y; }

std::partial_ordering operator<=>(const BigFloat& x, const BigFloat& y) {
  if (mpfr_unordered_p(x.get(), y.get()) != 0) return std::partial_ordering::unordered;
  return mpfr_cmp(x.get(), y.get()) <=> 0;
}
std::partial_ordering operator<=>(const BigFloat& x, double y) { return x <=> BigFloat(y); }
bool operator==(const BigFloat& x, const BigFloat& y) { return std::is_eq(x <=> y); }
bool operator==(const BigFloat& x, double y) { return std::is_eq(x <=> y); }

BigFloat abs(const BigFloat& x) { return unary<mpfr_abs>(x); }
BigFloat sqrt(const BigFloat& x) { return unary<mpfr_sqrt>(x); }
BigFloat exp(const BigFloat& x) { return unary<mpfr_exp>(x); }
BigFloat log(const BigFloat& x) { return unary<mpfr_log>(x); }
BigFloat sin(const BigFloat& x) { return unary<mpfr_sin>(x); }
BigFloat cos(const BigFloat& x) { return unary<mpfr_cos>(x); }
BigFloat nearbyint(const BigFloat& x) { return unary<mpfr_rint_roundeven>(x); }
BigFloat min(const BigFloat& x, const BigFloat& y) { return binary<mpfr_min>(x, y); }
BigFloat max(const BigFloat& x, const BigFloat& y) { return binary<mpfr_max>(x, y); }

BigFloat ldexp(const BigFloat& x, int exponent) {
  return BigFloat::compute(
      x.bits(), [&](mpfr_ptr z) { return mpfr_mul_2si(z, x.get(), exponent, MPFR_RNDN); });
}

BigFloat over(const BigFloat& x, int n) { return x / n; }
BigFloat like(const BigFloat& x, double value) { return {value, x.bits()}; }
BigFloat roundoff_of(const BigFloat& x) { return ldexp(like(x, 1), -x.bits()); }

BigFloat pi_like(const BigFloat& x) {
  return BigFloat::compute(x.bits(), [](mpfr_ptr z) { return mpfr_const_pi(z, MPFR_RNDN); });
}

double to_double(const BigFloat& x) { return mpfr_get_d(x.get(), MPFR_RNDN); }

double to_double(const BigFloat& x, Towards side) { return mpfr_get_d(x.get(), mode_for(side)); }

std::string to_decimal(const BigFloat& x, int digits) { return spelled(x, digits, MPFR_RNDN); }
std::string to_decimal(const BigFloat& x, int digits, Towards side) {
  return spelled(x, digits, mode_for(side));
}

std::vector<double> to_doubles(const BigFloat& x) {
  if (mpfr_number_p(x.get()) == 0) return {static_cast<double>(x.bits()), 0, to_double(x)};
  const int exponent = x == 0 ? 0 : static_cast<int>(mpfr_get_exp(x.get()));
  std::vector<double> parts{static_cast<double>(x.bits()), static_cast<double>(exponent)};
  for (BigFloat rest = ldexp(x, -exponent); rest != 0;) {
    parts.push_back(mpfr_get_d(rest.get(), MPFR_RNDZ));
    rest = ldexp(rest - parts.back(), bits_per_part);
  }
  return parts;
}

BigFloat from_doubles(const std::vector<double>& parts) {
  BigFloat sum(0.0, static_cast<int>(parts.at(0)));
  for (std::size_t i = parts.size(); i > 2; --i) sum = ldexp(sum, -bits_per_part) + parts[i - 1];
  return ldexp(sum, static_cast<int>(parts.at(1)));
}

}  // namespace emri
