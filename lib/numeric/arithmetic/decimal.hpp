// Bounds that stay bounds when they are rounded, to a double or to a decimal.
#pragma once

#include "numeric/arithmetic/bigfloat.hpp"

namespace emri {

enum class Towards { below, above };

double to_double(const BigFloat& x, Towards side);
std::string to_decimal(const BigFloat& x, int digits, Towards side);

/// The decimal digits that give back every bit of x.
inline int lossless_digits(const BigFloat& x) {
  return static_cast<int>(std::ceil(x.bits() * std::log10(2.0))) + 1;
}

/// The largest relative change from rounding to so many significant digits.
inline double decimal_roundoff(int digits) { return 5 * std::pow(10.0, -digits); }

}  // namespace emri
