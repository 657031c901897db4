// From the text of a number, in an option or a cell, to the working precision.
#pragma once

#include "config/number.hpp"
#include "config/settings.hpp"
#include "numeric/arithmetic/decimal.hpp"
#include "numeric/arithmetic/precision.hpp"

namespace emri {

inline double parsed(const std::string& canonical, double /*unit*/) {
  return number_value(canonical);
}

inline BigFloat parsed(const std::string& canonical, const BigFloat& unit) {
  const auto multiple = multiple_of_pi(canonical);
  if (!multiple) return {canonical, unit.bits()};
  return BigFloat(multiple->factor, unit.bits()) * pi_like(unit) /
         BigFloat(multiple->divisor, unit.bits());
}

/// An option's value, refused outside [low, high]. With no value it is zero.
template <class R>
R number_in(const Settings& settings, const std::string& key, double low, double high,
            const R& unit) {
  if (settings.number(key, low, high) == 0) return like(unit, 0);
  return parsed(settings.text(key), unit);
}

/// The value of --digits, or zero for double.
inline int digits_of(const Settings& settings) {
  return settings.integer("digits", min_digits, max_digits);
}

}  // namespace emri
