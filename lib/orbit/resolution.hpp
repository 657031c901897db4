// How evenly spaced points in the radial angle ξ of orbit/guide.hpp resolve the modes of an orbit.
#pragma once

#include <vector>

#include "orbit/guide.hpp"

namespace emri {

/// On any bound orbit, the Fourier coefficients of the polar clocks fall by at least e to this
/// power with each multiple of 2ψ.
inline constexpr double polar_decay = 3.5;

class Resolution {
 public:
  /// Chooses the skew that needs the fewest points for the loudest modes of degree l.
  Resolution(const OrbitShape<double>& shape, int l);

  [[nodiscard]] double skew() const { return skew_; }
  /// Fourier coefficients in ξ of the orbit's own functions fall by e to this power at each step.
  [[nodiscard]] double decay() const { return decay_; }
  /// The most radians that a mode's integrand turns in a unit of ξ.
  [[nodiscard]] double fastest_turn(int m, int k, double omega) const;

  /// Over a radial cycle: the least and the greatest rate in t of mφ + kψ, and the greatest
  /// |dr/dt|/r.
  struct Speeds {
    double slowest;
    double fastest;
    double radial;
  };
  [[nodiscard]] Speeds speeds(int m, int k) const;

 private:
  /// Rates by ξ, with the polar motion averaged.
  struct Step {
    double t;
    double phi;
    double psi;
    double r;
    double log_r;
  };
  void sample(const BoundGuide<double>& orbit, double skew);

  double skew_ = 0;
  double decay_ = 0;
  std::vector<Step> steps_;
};

/// sin(πj/2n) for j = 0 ... n, which read backwards are the cosines.
template <Plain P>
std::vector<P> quarter_sines(int n, const P& unit) {
  const P step = pi_like(unit) / (2 * n);
  std::vector<P> sines;
  sines.reserve(n + 1);
  for (int j = 0; j <= n; ++j) sines.push_back(sin(step * j));
  return sines;
}

}  // namespace emri
