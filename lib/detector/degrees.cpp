#include "detector/degrees.hpp"

#include "modes/cost.hpp"
#include "waveform/mixing.hpp"

namespace emri {
namespace {

/// The modes of an orbit with side bands grow as the third power of the last degree, or faster.
constexpr int most_automatic_degree = 12;

}  // namespace

std::vector<double> next_order_ratios(const Observation<double>& observation, double mass_seconds,
                                      int order, const std::vector<double>& hertz) {
  Interval<double> band{observation.f_min, observation.f_max > 0 ? observation.f_max : infinity};
  if (const auto& curve = observation.noise.curve)
    band = {max(band.low, exp(curve->log_hertz.front() + 1e-9)),
            min(band.high, exp(curve->log_hertz.back() - 1e-9))};
  const double step = 1 + 1.0 / order;
  std::vector<double> both;
  for (const double f : hertz) {
    for (const double own : {f, f * step}) both.push_back(std::clamp(own, band.low, band.high));
  }
  const std::vector<double> noise = noise_at(observation.noise, observation.response,
                                             observation.convention, 0, both, chosen_simd());
  std::vector<double> ratios;
  for (std::size_t i = 0; i < hertz.size(); ++i) {
    const double omega = 2 * std::numbers::pi * hertz[i] * mass_seconds / order;
    const bool is_cut = observation.f_max > 0 && hertz[i] * step > observation.f_max;
    ratios.push_back(is_cut ? 0 : degree_ratio_at(omega) * noise[2 * i] / noise[2 * i + 1]);
  }
  return ratios;
}

int degree_for(const Source<double>& source, const Observation<double>& observation, double share) {
  // Most of what is learnt comes from orbits about this far outside the last.
  constexpr double telling_height = 1.15;
  const double e = source.final_eccentricity > 0 ? source.final_eccentricity : source.e0 / 3;
  const double p = max(telling_height * separatrix_of(source, e), final_radius(source));
  const double omega = orbital_frequency(source.spin * source.x0, p / (1 + e / 2)).value;
  const double hertz = omega / (2 * std::numbers::pi * source.mass_seconds());
  const int most = source.is_circular() ? max_waveform_degree : most_automatic_degree;
  double term = 1;
  double sum = 0;
  for (int l = lowest_degree; l < most; ++l) {
    sum += term;
    const double ratio = next_order_ratios(observation, source.mass_seconds(), l, {l * hertz})[0];
    term *= ratio;
    if (l > lowest_degree && term <= share * sum * (1 - ratio)) return l;
  }
  return most;
}

}  // namespace emri
