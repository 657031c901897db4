// From other frames on the sky to ours: the mean ecliptic and equinox of J2000, at the barycentre.
#pragma once

#include "formats/text/table.hpp"

namespace emri {

/// How well a frame is converted.
enum class SkyConversion {
  none,
  identity,
  rotation,
  approximate,  // without nutation, aberration or FK4's own terms
};

/// The most that an approximate conversion leaves out, in radians.
inline constexpr double approximate_sky_error = 2e-4;

SkyConversion conversion_of(const SkyFrame& frame);

struct SkyAngles {
  double colatitude;
  double longitude;
};

/// The frame must have a conversion.
SkyAngles ecliptic_angles(const SkyAngles& angles, const SkyFrame& frame);

}  // namespace emri
