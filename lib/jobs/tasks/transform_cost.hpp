// The expected time and memory of sampling and transforming signals: a count of their voices and
// samples, times the price of each on the reference processor of jobs/pace.hpp.
#pragma once

#include "detector/inner_product.hpp"
#include "jobs/job.hpp"

namespace emri {

/// How many times an operation at the precision of `unit` costs one in SIMD lanes of double.
inline double slowdown(double /*unit*/) { return 1; }
inline double slowdown(const BigFloat& unit) {
  constexpr double of_a_call = 600;
  constexpr double bits_that_double_it = 400;
  return of_a_call * (1 + std::pow(unit.bits() / bits_that_double_it, 1.5));
}

/// Roughly how many voices a source will have. Each order has side bands in n, which spread as the
/// periastron's frequency does, and in k.
template <class R>
double expected_voices(const Source<R>& source, const Observation<R>& observation) {
  constexpr OffCircle<double> least_bands{4, 4};
  constexpr OffCircle<double> bands_per_width{14, 4.5};
  // The bands fall off exponentially, and those counts are for this tolerance.
  constexpr double counted_tolerance = 1e-5;
  constexpr double growth = 0.75;
  const double e = likely_e0(rounded(source), to_double(observation.duration()));
  const OffCircle<double> widths{e / std::pow(1 - e, 1.3),
                                 observation.lmax * to_double(source.off_circle()[tilt_shape])};
  double voices = observation.lmax;
  for (const ShapeAxis shape : {e_shape, tilt_shape}) {
    if (widths[shape] > 0) voices *= least_bands[shape] + bands_per_width[shape] * widths[shape];
  }
  if (source.is_circular()) return voices;
  return voices * std::pow(log(observation.voice_tolerance) / log(counted_tolerance), growth);
}

/// Of the envelope of one signal in one channel.
template <class R>
double envelope_bytes(const Source<R>& source, const Observation<R>& observation) {
  constexpr int usual_panels = 15;
  return expected_voices(source, observation) * usual_panels * panel_nodes(source.spin) *
         sizeof(Complex<R>);
}

/// The cost of transform_products for one source.
template <class R>
Cost cost_of_products(const Source<R>& source, const Observation<R>& observation,
                      std::size_t signals) {
  // For each sample: of one term of a circle's voice, of one among many voices, and of one of the
  // passes of a transform, whose many digits are not slowed as much as all else is.
  constexpr double term_seconds = 0.12e-9;
  constexpr double voice_seconds = 0.2e-9;
  constexpr double pass_seconds = std::is_same_v<R, double> ? 1.3e-9 : 0.6e-9;
  constexpr std::size_t samples_of_a_task = 2048;  // at many digits
  const std::size_t samples = sampling_of(source, observation).count;
  const double channels = channel_count(observation.response);
  const double series = channels * static_cast<double>(samples * signals);
  const double synthesis =
      (source.is_circular() ? term_seconds * panel_nodes(source.spin) : voice_seconds) *
      expected_voices(source, observation);
  const std::size_t pieces = signals + samples / samples_of_a_task;
  return {std::is_same_v<R, double> ? channels : channels * static_cast<double>(pieces),
          series * (synthesis + pass_seconds * std::log2(samples)) * slowdown(source.spin),
          transform_bytes<R>(transform_samples(samples, observation), signals) +
              static_cast<double>(signals) * envelope_bytes(source, observation),
          0};
}

}  // namespace emri
