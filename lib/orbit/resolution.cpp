#include "orbit/resolution.hpp"

#include <cmath>

namespace emri {

Resolution::Resolution(const OrbitShape<double>& shape, int l) {
  const BoundGuide<double> orbit = bound_guide(shape.a, shape.p, shape.e, shape.x, 0.0);
  const int m = static_cast<int>(std::lround(l * shape.x));
  const auto points_needed = [&](double skew) {
    sample(orbit, skew);
    return fastest_turn(m, l - m, speeds(m, l - m).fastest) + (16 + 0.25 * l) / decay_;
  };
  double low = -3;
  double high = std::atanh(shape.e) + 0x1p-20;
  for (int i = 0; i < (shape.e < 1e-3 ? 0 : 10); ++i) {
    const double middle = (low + high) / 2;
    const bool rising = points_needed(std::tanh(middle)) < points_needed(std::tanh(middle + 1e-3));
    (rising ? high : low) = middle;
  }
  sample(orbit, std::tanh(high));
}

void Resolution::sample(const BoundGuide<double>& orbit, double skew) {
  constexpr int intervals = 12;
  static const std::vector<double> sines = quarter_sines(intervals, 1.0);
  const Clocks<double> polar = polar_clocks(orbit.guide, 0.5);
  skew_ = skew;
  steps_.clear();
  for (int j = 0; j <= intervals; ++j) {
    const Anomaly<double> chi = anomaly_at(sines[j], sines[intervals - j], skew);
    const RadialPoint<double> at = radial_point(orbit, chi);
    const double psi = at.clocks.lambda / polar.lambda;
    const double r = orbit.e * at.outward * chi.rate;
    steps_.push_back(
        {at.clocks.t + polar.t * psi, at.clocks.phi + (1 + polar.phi) * psi, psi, r, r / at.r});
  }
  // The orbit's functions are singular where e cosχ puts r at infinity, at the horizon, at the
  // third turning point, or at zero.
  double nearest = 1 / abs(skew);
  for (const double e_cosine : {-1.0, orbit.p / (1 + horizon_gap(orbit.guide.geodesic.a)) - 1,
                                orbit.e + orbit.p * orbit.potential[0] / orbit.potential[1]}) {
    nearest = min(nearest, abs((e_cosine + skew * orbit.e) / (orbit.e + skew * e_cosine)));
  }
  decay_ = std::acosh(min(nearest, 1e3));
}

double Resolution::fastest_turn(int m, int k, double omega) const {
  double fastest = 0;
  for (const Step& step : steps_)
    fastest = max(fastest, abs(omega * step.t - m * step.phi - k * step.psi) + abs(omega) * step.r);
  return fastest;
}

Resolution::Speeds Resolution::speeds(int m, int k) const {
  Speeds speeds{infinity, -infinity, 0};
  for (const Step& step : steps_) {
    const double rate = (m * step.phi + k * step.psi) / step.t;
    speeds = {min(speeds.slowest, rate), max(speeds.fastest, rate),
              max(speeds.radial, step.log_r / step.t)};
  }
  return speeds;
}

}  // namespace emri
