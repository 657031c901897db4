// The radial or the polar cycle of an orbit, as Fourier series in its own angle.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "teukolsky/source/orbit_samples.hpp"

namespace emri {

/// P is double, long double or BigFloat.
template <class P>
class CycleSeries {
 public:
  /// The clocks at an angle from 0 to π, from the sine and the cosine of half of it.
  using ClocksAt = std::function<Clocks<Dual<P>>(const P&, const P&)>;

  /// Fourier coefficients are expected to fall by e to the power `decay` at each step. With no
  /// decay the clocks are constant.
  CycleSeries(const ClocksAt& at, const P& unit, double decay);

  [[nodiscard]] Clocks<Dual<P>> means() const {
    return {series_[0][0], series_[1][0], series_[2][0]};
  }

  /// At the angles πj/n for j = 0 ... n, without weights.
  [[nodiscard]] std::vector<CyclePoint<P>> points(int n) const;

 private:
  bool fit(const ClocksAt& at, int intervals);

  P unit_;
  /// λ, t and φ are each c[0] × angle + Σ c[k] sin(k × angle).
  std::array<std::vector<Dual<P>>, 3> series_;
};

}  // namespace emri
