// How much of a signal lies in the degrees beyond the waveform's last. These are estimates.
#pragma once

#include "detector/observation.hpp"

namespace emri {

/// For harmonics of these orders and frequencies in Hz: the information in the next order over
/// their own. It is the ratio of their fluxes, times that of the noise.
std::vector<double> next_order_ratios(const Observation<double>& observation, double mass_seconds,
                                      int order, const std::vector<double>& hertz);

/// The least degree beyond which lies less than `share` of the signal, near the source's end.
int degree_for(const Source<double>& source, const Observation<double>& observation, double share);

/// The same observation in double.
template <class R>
Observation<double> rounded(const Observation<R>& x) {
  return {to_double(x.years),
          x.lmax,
          x.convention,
          x.response,
          x.noise,
          to_double(x.f_min),
          to_double(x.f_max),
          x.voice_tolerance,
          x.top_voice,
          x.accuracy,
          x.in_pieces};
}

}  // namespace emri
