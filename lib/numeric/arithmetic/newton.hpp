// Newton's iteration for a simple root, in any real type with one lane.
#pragma once

#include <string>

#include "numeric/arithmetic/dual.hpp"
#include "support/errors.hpp"

namespace emri {

/// The root near x, of order one or less, of a function that returns its value and derivative as
/// a Dual<T>. If T carries derivatives in other parameters, those of the root come out too.
template <class T, class Function>
T newton(T x, Function function, const char* what) {
  const Primal<T> roundoff = roundoff_of(primal(x));
  const Primal<T> half_precision = sqrt(roundoff);
  bool close = false;
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Dual<T> f = function(x);
    const T step = f.value / f.slope;
    x = x - step;
    if (close) return x;  // One step beyond half precision reaches the rounding error.
    if (layers<T> <= 2 && magnitude(step) <= 16 * roundoff)
      return x;  // First derivatives need no more.
    close = magnitude(step) <= half_precision;
  }
  throw Inaccurate(std::string("Newton's iteration for ") + what + " did not converge.");
}

}  // namespace emri
