// An orbit at the points of its quadratures. Each set of points is made when it is first needed,
// and kept.
#pragma once

#include <map>
#include <vector>

#include "orbit/resolution.hpp"
#include "teukolsky/source/cycle.hpp"

namespace emri {

/// P is double, long double or BigFloat.
template <class P>
class SampledOrbit {
 public:
  /// The spacing suits the modes of degree l.
  SampledOrbit(const OrbitShape<P>& shape, int l);

  [[nodiscard]] const OrbitShape<P>& shape() const { return shape_; }
  [[nodiscard]] const Resolution& resolution() const { return resolution_; }
  /// ω = mΩ_φ + kΩ_θ + nΩ_r.
  [[nodiscard]] Dual<P> frequency(int m, int k, int n) const {
    return m * omega_.phi + k * omega_.theta + n * omega_.r;
  }
  /// The kernels' Fourier coefficients in ψ fall by e to this power at each step.
  [[nodiscard]] double kernel_decay() const;

  /// What the modes of one order need. The counts are lower limits, and count for nothing in a
  /// cycle that the orbit lacks.
  struct Request {
    double radial_intervals;
    int polar_points;
    int m;
    int last_degree;  // of the spherical harmonics
    double efolds;    // of accuracy, for the kernels
  };
  /// The views hold until the next call.
  OrbitSamples<P> samples(const Request& request);

 private:
  struct Order {
    std::vector<Complex<P>> turns;
    std::vector<Dual<P>> harmonics;
    int degrees = 0;
  };
  struct PolarRule {
    std::vector<PolarSample<P>> points;
    std::vector<Complex<P>> around;  // exp(−i atan2(sinψ, x cosψ))
    std::vector<Kernels<Dual<P>>> kernels;
    std::vector<double> kernel_efolds;  // by which each term lies below the kernels themselves
    std::map<int, Order> orders;
  };

  const std::vector<RadialSample<P>>& radial_samples(double intervals);
  PolarRule& polar_rule(int count);
  void expand_kernels(PolarRule& rule, double efolds) const;
  void tabulate_order(const PolarRule& rule, int m, int last_degree, Order& order) const;

  OrbitShape<P> shape_;
  Resolution resolution_;
  BoundGuide<Dual<P>> orbit_;
  CycleSeries<P> radial_;
  CycleSeries<P> polar_;
  Frequencies<Dual<P>> omega_;
  std::map<int, std::vector<RadialSample<P>>> radial_samples_;
  std::map<int, PolarRule> polar_rules_;
};

}  // namespace emri
