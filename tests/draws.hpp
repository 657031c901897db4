// Seeded random inputs for property tests. The numbers are the same with any standard library.
#pragma once

#include <cmath>
#include <iomanip>
#include <ostream>
#include <random>

#include "orbit/separatrix.hpp"
#include "orbit/shape.hpp"

namespace emri {

class Draws {
 public:
  explicit Draws(std::uint64_t seed) : engine_(seed) {}

  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
  }
  double log_uniform(double low, double high) {
    return std::exp(uniform(std::log(low), std::log(high)));
  }
  int integer(int low, int high) { return low + static_cast<int>(engine_() % (high - low + 1)); }
  /// Half of these have |a| > 0.95.
  double spin() { return std::tanh(uniform(-3.8, 3.8)); }
  /// From the ISCO to `far`, mostly near the ISCO.
  double radius(double a, double far = 1e4) {
    return isco_radius(a) * std::pow(far / isco_radius(a), std::pow(uniform(0, 1), 3));
  }
  /// Eccentric and inclined, from next to the separatrix to far out.
  OrbitShape<double> orbit(double largest_e = max_eccentricity) {
    const double a = spin();
    const double e = uniform(0.01, largest_e);
    const double x = uniform(0, 1);
    return {a, separatrix(a, e, x) + log_uniform(1e-3, 100), e, x};
  }

 private:
  std::mt19937_64 engine_;
};

inline std::ostream& operator<<(std::ostream& out, const OrbitShape<double>& orbit) {
  return out << std::setprecision(17) << "a = " << orbit.a << ", p = " << orbit.p
             << ", e = " << orbit.e << ", x = " << orbit.x;
}

}  // namespace emri
