#include "inspiral/resonances.hpp"

#include <algorithm>
#include <numeric>

namespace emri {
namespace {

/// The root of a series whose values at −1 and 1 differ in sign.
double sign_change_of(const std::vector<double>& series) {
  Interval<double> bracket{-1, 1};
  const bool starts_negative = chebyshev_value(series, -1.0) < 0;
  for (int i = 0; i < 52; ++i) {
    const double middle = bracket.from_unit(0.0);
    ((chebyshev_value(series, middle) < 0) == starts_negative ? bracket.low : bracket.high) =
        middle;
  }
  return bracket.low;
}

}  // namespace

/// Ω_r/Ω_θ falls all along an inspiral, so each resonance is crossed at most once.
std::vector<OrbitalResonance> resonances_of(const Rotations<double>& angles,
                                            const Timeline<double>& timeline) {
  const std::vector<double>& radial = angles[r_angle].frequency;
  const std::vector<double>& polar = angles[theta_angle].frequency;
  if (radial.empty() || polar.empty()) return {};
  std::vector<double> ratios(radial.size());
  std::ranges::transform(radial, polar, ratios.begin(), std::divides());
  const ChebyshevGrid<double> grid(timeline.nodes, 1.0);
  std::vector<OrbitalResonance> found;
  for (int n = 2; n <= highest_resonance; ++n) {
    for (int k = -1; k > -n; --k) {
      for (int i = 0; i < timeline.panels() && std::gcd(n, k) == 1; ++i) {
        std::vector<double> series = grid.fit(on_panel(ratios, i, grid.size()));
        series[0] += 1.0 * k / n;
        if (i == 0 && chebyshev_value(series, -1.0) < 0) break;
        if (chebyshev_value(series, 1.0) >= 0) continue;
        const double x = chebyshev_value(series, -1.0) < 0 ? -1 : sign_change_of(series);
        found.push_back({n, k, timeline.panel(i).from_unit(x)});
        break;
      }
    }
  }
  std::ranges::sort(found, {}, &OrbitalResonance::seconds);
  return found;
}

}  // namespace emri
