// A user's noise curve against the known ones, in the band where inspirals are heard.
#pragma once

#include <optional>

#include "detector/noise.hpp"

namespace emri {

/// Ratios of a curve's power to LISA's, at frequencies evenly spaced in their logarithm.
struct RatiosToLisa {
  double median;
  double least;
  double hertz_of_least;
  double slope;  // of their logarithm against that of the frequency
};

/// From 1 to 20 mHz, or over the curve's own range if it has no part there. `hertz_per_unit` tries
/// another unit for its frequencies.
RatiosToLisa ratios_to_lisa(const NoiseCurve& curve, double hertz_per_unit = 1);

struct KnownMultiple {
  const char* name;
  double factor;
};

/// The built-in curve, with or without confusion, that this one is a constant times.
std::optional<KnownMultiple> known_multiple(const NoiseCurve& curve);

/// Whether it has the shape of the noise in TDI's X, A or E, of either generation.
bool is_tdi_noise(const NoiseCurve& curve);

}  // namespace emri
