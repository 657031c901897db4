// The expected time and memory of sampling and transforming signals. These are fits to measured
// runs.
#pragma once

#include "detector/inner_product.hpp"
#include "jobs/job.hpp"

namespace emri {

/// How many times an operation at the precision of `unit` costs one in SIMD lanes of double.
inline double slowdown(double /*unit*/) { return 1; }
inline double slowdown(const BigFloat& unit) {
  return 600 * (1 + std::pow(unit.bits() / 400.0, 1.5));
}

/// On sources of the M1 catalogue, the quadrupole formula overstates the first eccentricity by a
/// quarter, and a late start begins near 0.75.
inline double likely_e0(const Source<double>& source, double duration_seconds) {
  return source.e0 > 0 ? source.e0 : min(0.8 * rough_e0(source, duration_seconds), 0.75);
}

/// Roughly how many voices a source will have.
template <class R>
double expected_voices(const Source<R>& source, const Observation<R>& observation) {
  const double e = likely_e0(rounded(source), to_double(observation.duration()));
  const double tilt = to_double(source.off_circle()[tilt_shape]);
  return observation.lmax * (source.is_eccentric() ? 4 + 14 * e / std::pow(1 - e, 1.3) : 1) *
         (source.is_inclined() ? 3 + 1.5 * observation.lmax * tilt : 1);
}

/// The cost of transform_products for one source.
template <class R>
Cost cost_of_products(const Source<R>& source, const Observation<R>& observation,
                      std::size_t signals) {
  const std::size_t samples = sampling_of(source, observation).count;
  const double channels = channel_count(observation.response);
  const double series = channels * static_cast<double>(samples * signals);
  const double synthesis = (source.is_circular() ? 0.12e-9 * panel_nodes(source.spin) : 0.2e-9) *
                           expected_voices(source, observation);
  const double transform = (std::is_same_v<R, double> ? 1.3e-9 : 0.6e-9) * std::log2(samples);
  const std::size_t pieces = signals + samples / 2048;
  return {std::is_same_v<R, double> ? channels : channels * static_cast<double>(pieces),
          series * (synthesis + transform) * slowdown(source.spin),
          transform_bytes<R>(transform_samples(samples, observation), signals), 0};
}

}  // namespace emri
