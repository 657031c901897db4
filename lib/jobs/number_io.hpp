// Numbers between result files and the working precision.
#pragma once

#include "formats/numbers.hpp"
#include "numeric/arithmetic/complex.hpp"
#include "numeric/arithmetic/decimal.hpp"
#include "numeric/arithmetic/precision.hpp"
#include "store/result_file.hpp"

namespace emri {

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
