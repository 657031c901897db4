// The ladder of precisions: compute a mode, check its error, and retry with the bits that were seen
// to cancel. From double the next rung is long double, which is far cheaper than MPFR and serves
// most modes that miss their tolerance.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "modes/mode.hpp"
#include "numeric/arithmetic/bigfloat.hpp"
#include "orbit/shape.hpp"

namespace emri {

/// The bits that each attempt at many digits has beyond those that it should need.
inline constexpr int guard_bits = 24;

template <class Result>
struct Attempt {
  Result result;
  double miss;      // its error over what it may be
  bool has_digits;  // If it has none, its miss says nothing of the bits that it lacks.
};

/// x at the precision of `unit`.
inline long double at_precision(double x, long double /*unit*/) { return x; }
template <class R>
BigFloat at_precision(const R& x, const BigFloat& unit) {
  return {x, unit.bits()};
}

[[noreturn]] void refuse_mode(const OrbitShape<double>& orbit, const ModeIndex& index);

/// `attempt` was made at the precision of `unit`, and `retry(wider unit)` makes the next.
template <class R, class Result, class Retry>
Result climb(Attempt<Result> attempt, const R& unit, Retry retry, const OrbitShape<double>& orbit,
             const ModeIndex& index) {
  int bits = bits_of(unit);
  if constexpr (std::is_same_v<R, double>) {
    constexpr double gain_of_long_double = 4000;
    if (attempt.miss > 1 && (attempt.miss < gain_of_long_double || attempt.miss == infinity)) {
      attempt = retry(1.0L);
      bits = BigFloat::min_bits;
    }
  }
  while (attempt.miss > 1) {
    if (bits == BigFloat::max_bits) refuse_mode(orbit, index);
    const bool is_measured = attempt.has_digits && attempt.miss < infinity;
    bits += guard_bits + (is_measured ? static_cast<int>(std::log2(attempt.miss)) : bits / 2);
    bits = std::min(bits | 63, BigFloat::max_bits);
    attempt = retry(BigFloat(1.0, bits));
  }
  return std::move(attempt.result);
}

}  // namespace emri
