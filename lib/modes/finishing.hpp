// From a mode as the formulas leave it, with an exponent of its own, to one in the working type.
#pragma once

#include "modes/mode.hpp"
#include "modes/radiation.hpp"
#include "numeric/arithmetic/bigfloat.hpp"

namespace emri {

template <class R, class From>
Dual<R> unscaled(const Dual<From>& x, int exponent, const R& unit) {
  const auto part = [&](const From& y) {
    const R value = like(unit, exponent == 0 ? y : ldexp(y, exponent));
    if constexpr (std::is_same_v<R, double>) {
      if (std::fpclassify(value) == FP_SUBNORMAL) return 0.0;
    }
    return value;
  };
  return {part(x.value), part(x.slope)};
}

template <class R, class From>
Mode<R> finished(const ScaledMode<Dual<From>>& mode, const ModeIndex& index, double error,
                 const R& unit) {
  const auto radiation = [&](const ScaledRadiation<Dual<From>>& part) {
    const int exponent = static_cast<int>(to_double(part.exponent));
    return Radiation<R>{{unscaled(part.z.re, exponent, unit), unscaled(part.z.im, exponent, unit)},
                        unscaled(part.flux, 2 * exponent, unit)};
  };
  return {index, radiation(mode.inf), radiation(mode.hor), unscaled(mode.eigenvalue, 0, unit),
          error + to_double(roundoff_of(unit))};
}

}  // namespace emri
