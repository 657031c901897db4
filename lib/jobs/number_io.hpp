// Numbers between their text in settings and files, and the working precision.
#pragma once

#include "config/number.hpp"
#include "config/settings.hpp"
#include "numeric/complex.hpp"
#include "numeric/decimal.hpp"
#include "numeric/precision.hpp"
#include "store/result_file.hpp"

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

inline void put(ResultWriter& file, const std::string& dataset, double x) { file.put(dataset, x); }

inline void put(ResultWriter& file, const std::string& dataset, const BigFloat& x) {
  file.put_exact(dataset, to_double(x), to_decimal(x, lossless_digits(x)));
}

template <class R>
void put(ResultWriter& file, const std::string& dataset, const Complex<R>& z) {
  put(file, dataset, z.re);
  put(file, dataset, z.im);
}

template <class T>
void put(ResultWriter& file, const std::string& dataset, const std::vector<T>& values) {
  if constexpr (std::is_same_v<T, double>) {
    file.put(dataset, values);
  } else {
    for (const T& value : values) put(file, dataset, value);
  }
}

inline std::vector<double> get(const Hdf5File& file, const std::string& dataset, double /*unit*/) {
  return file.numbers(dataset);
}

inline std::vector<BigFloat> get(const Hdf5File& file, const std::string& dataset,
                                 const BigFloat& unit) {
  std::vector<BigFloat> values;
  for (const std::string& text : file.texts("exact/" + dataset))
    values.emplace_back(text, unit.bits());
  return values;
}

}  // namespace emri
