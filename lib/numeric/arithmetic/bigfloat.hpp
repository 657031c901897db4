// MPFR numbers that carry their own precision and never allocate.
//
// A result has the larger precision of its operands, so there is no global working precision.
// A BigFloat made from a bare double is a *literal*: it has no working precision, and an operation
// on literals alone throws unless it is exact. That catches a 1/3 that would keep only 53 bits.
#pragma once

#include <mpfr.h>

#include <algorithm>
#include <array>
#include <compare>
#include <string>
#include <vector>

#include "numeric/arithmetic/real.hpp"

namespace emri {

class BigFloat {
 public:
  static constexpr int min_bits = 64;
  static constexpr int max_bits = 1536;

  BigFloat() : BigFloat(0.0) {}
  explicit BigFloat(double literal) : BigFloat(Bits{literal_bits}) {
    if (literal != 0) mpfr_set_d(&number_, literal, MPFR_RNDN);
  }
  BigFloat(double value, int bits);
  BigFloat(const BigFloat& value, int bits);
  /// Reads a decimal exactly, then rounds it once.
  BigFloat(const std::string& decimal, int bits);

  BigFloat(const BigFloat& other) noexcept { copy(other); }
  BigFloat& operator=(const BigFloat& other) noexcept {
    if (this != &other) copy(other);
    return *this;
  }
  ~BigFloat() = default;

  [[nodiscard]] mpfr_srcptr get() const { return &number_; }
  [[nodiscard]] int bits() const { return static_cast<int>(number_._mpfr_prec); }

  /// The result of `operation(result)`, an MPFR call that returns its rounding direction.
  template <class Operation>
  static BigFloat compute(int bits, Operation operation) {
    BigFloat result(Bits{bits});
    if (operation(&result.number_) != 0 && bits == literal_bits) refuse_inexact_literal();
    return result;
  }

  BigFloat& operator+=(const BigFloat& y);

 private:
  static constexpr int literal_bits = 53;
  struct Bits {
    int count;
  };

  explicit BigFloat(Bits bits) {  // MPFR ignores the limbs of a zero.
    mpfr_custom_init_set(&number_, MPFR_ZERO_KIND, 0, bits.count, limbs_.data());
  }
  void copy(const BigFloat& other) noexcept;
  static Bits checked(int bits);
  [[noreturn]] static void refuse_inexact_literal();

  __mpfr_struct number_;
  std::array<mp_limb_t, max_bits / GMP_NUMB_BITS> limbs_;
};

BigFloat operator-(const BigFloat& x);
BigFloat operator+(const BigFloat& x, const BigFloat& y);
BigFloat operator-(const BigFloat& x, const BigFloat& y);
BigFloat operator*(const BigFloat& x, const BigFloat& y);
BigFloat operator/(const BigFloat& x, const BigFloat& y);
BigFloat operator+(const BigFloat& x, double y);
BigFloat operator-(const BigFloat& x, double y);
BigFloat operator*(const BigFloat& x, double y);
BigFloat operator/(const BigFloat& x, double y);
BigFloat operator+(double x, const BigFloat& y);
BigFloat operator-(double x, const BigFloat& y);
BigFloat operator*(double x, const BigFloat& y);
BigFloat operator/(double x, const BigFloat& y);

std::partial_ordering operator<=>(const BigFloat& x, const BigFloat& y);
std::partial_ordering operator<=>(const BigFloat& x, double y);
bool operator==(const BigFloat& x, const BigFloat& y);
bool operator==(const BigFloat& x, double y);

BigFloat abs(const BigFloat& x);
BigFloat sqrt(const BigFloat& x);
BigFloat exp(const BigFloat& x);
BigFloat log(const BigFloat& x);
BigFloat sin(const BigFloat& x);
BigFloat cos(const BigFloat& x);
BigFloat nearbyint(const BigFloat& x);
BigFloat ldexp(const BigFloat& x, int exponent);
BigFloat min(const BigFloat& x, const BigFloat& y);
BigFloat max(const BigFloat& x, const BigFloat& y);
BigFloat over(const BigFloat& x, int n);

BigFloat like(const BigFloat& x, double value);
BigFloat pi_like(const BigFloat& x);
BigFloat roundoff_of(const BigFloat& x);
inline int bits_of(const BigFloat& x) { return x.bits(); }

double to_double(const BigFloat& x);
inline BigFloat like(const BigFloat& x, const BigFloat& value) { return {value, x.bits()}; }
inline double like(double /*x*/, const BigFloat& value) { return to_double(value); }
/// x in scientific notation, rounded to `digits` significant digits.
std::string to_decimal(const BigFloat& x, int digits);

/// A lossless form for messages and files: the precision, the binary exponent, then doubles whose
/// sum is the significand, each scaled by 2^48 more than the one before.
std::vector<double> to_doubles(const BigFloat& x);
BigFloat from_doubles(const std::vector<double>& parts);

}  // namespace emri
