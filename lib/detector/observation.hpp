// How a source is observed, and the band and the sampling that follow from that.
#pragma once

#include "detector/noise.hpp"
#include "waveform/synthesis.hpp"

namespace emri {

template <class R>
struct Observation {
  R years;
  int lmax = 0;  // of the waveform
  Convention convention = Convention::physical;
  Response response = Response::long_wavelength;
  NoiseModel noise;
  R f_min;                     // Hz
  R f_max;                     // Hz, or zero for highest_frequency
  double voice_tolerance = 0;  // the share of a signal with side bands that may be left out
  double top_voice = 0;        // Hz, a little above its highest voice, once those are chosen
  double accuracy = 0;         // relative, that the user has asked of the result; or zero
  bool in_pieces = false;      // A long signal may be transformed piece by piece.

  [[nodiscard]] R duration() const { return years * year_seconds(years); }
};

/// In Hz: the top voice, or else the top harmonic at the ISCO.
template <class R>
R highest_frequency(const Source<R>& source, const Observation<R>& observation) {
  if (observation.top_voice > 0) return like(source.spin, observation.top_voice);
  const R omega = orbital_frequency(source.spin * source.x0, innermost_radius(source)).value;
  return observation.lmax * omega / (2 * pi_like(omega) * source.mass_seconds());
}

/// The limits of the inner product, in Hz.
template <class R>
Interval<R> band_of(const Source<R>& source, const Observation<R>& observation) {
  const R top = highest_frequency(source, observation);
  return {observation.f_min, observation.f_max > 0 ? min(observation.f_max, top) : top};
}

/// Refuses a band that is empty or that the noise curve does not cover.
template <class R>
void check_band(const Source<R>& source, const Observation<R>& observation);

/// A fast transform length some way above twice `hertz` × `seconds`. The margin keeps the aliases
/// of the window's leakage out of the band.
std::size_t transform_length(double hertz, double seconds);

template <class R>
Sampling<R> sampling_of(const Source<R>& source, const Observation<R>& observation) {
  const std::size_t count = transform_length(to_double(highest_frequency(source, observation)),
                                             to_double(observation.duration()));
  return {count, observation.duration() / static_cast<double>(count)};
}

}  // namespace emri
