// Each frame is a rotation of the ICRS. The precession is the IAU's of 2006, in the angles of
// Fukushima and Williams, and the other constants are those that astropy uses.
#include "formats/catalogue/sky_frame.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace emri {
namespace {

constexpr double one_degree = std::numbers::pi / 180;
constexpr double one_arcsecond = one_degree / 3600;

/// A turn of the axes about x, y or z.
struct AxisTurn {
  int axis;
  double angle;
};

using AxisTurns = std::vector<AxisTurn>;

AxisTurns chained(AxisTurns first, const AxisTurns& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

AxisTurns undone(AxisTurns turns) {
  std::ranges::reverse(turns);
  for (AxisTurn& turn : turns) turn.angle = -turn.angle;
  return turns;
}

/// A cubic in arcseconds, of centuries. Higher terms are below 1e-9 rad within a century of J2000.
double precession_angle(double t, const std::array<double, 4>& terms) {
  return one_arcsecond * (terms[0] + t * (terms[1] + t * (terms[2] + t * terms[3])));
}

AxisTurns to_mean_ecliptic(double t) {
  return {{2, precession_angle(t, {-0.052928, 10.556378, 0.4932044, -0.00031238})},
          {0, precession_angle(t, {84381.412819, -46.811016, 0.0511268, 0.00053289})},
          {2, -precession_angle(t, {-0.041775, 5038.481484, 1.5584175, -0.00018522})}};
}

AxisTurns to_mean_equator(double t) {
  return chained(to_mean_ecliptic(t),
                 {{0, -precession_angle(t, {84381.406, -46.836769, -0.0001831, 0.0020034})}});
}

AxisTurns to_fk5(double t) {
  const AxisTurns bias{
      {2, -0.0229 * one_arcsecond}, {1, 0.0091 * one_arcsecond}, {0, 0.0199 * one_arcsecond}};
  return chained(chained(bias, undone(to_mean_equator(0))), to_mean_equator(t));
}

/// To a pole at this longitude and latitude, and then about it. All are in degrees.
AxisTurns to_pole(double longitude, double latitude, double about) {
  return {{2, longitude * one_degree}, {1, (90 - latitude) * one_degree}, {2, about * one_degree}};
}

AxisTurns to_frame(const SkyFrame& frame) {
  if (frame.name.ends_with("ecliptic")) return to_mean_ecliptic(frame.equinox);
  if (frame.name.starts_with("fk")) return to_fk5(frame.equinox);
  if (!frame.name.ends_with("galactic")) return {};
  const AxisTurns galactic =
      chained(to_fk5(0), to_pole(192.8594812065348, 27.12825118085622, 180 - 122.9319185680026));
  return frame.name == "galactic" ? galactic : chained(galactic, to_pole(47.37, 6.32, 90));
}

}  // namespace

SkyConversion conversion_of(const SkyFrame& frame) {
  const std::string& name = frame.name;
  if (!frame.representation.ends_with("spherical") || frame.representation.starts_with("physics"))
    return SkyConversion::none;
  if (name == "barycentricmeanecliptic" || name == "heliocentricmeanecliptic")
    return frame.equinox == 0 ? SkyConversion::identity : SkyConversion::rotation;
  if (name == "icrs" || name == "fk5" || name == "galactic" || name == "supergalactic")
    return SkyConversion::rotation;
  const bool is_close = name.ends_with("trueecliptic") || name == "geocentricmeanecliptic" ||
                        name == "gcrs" || name == "fk4" || name == "fk4noeterms";
  return is_close ? SkyConversion::approximate : SkyConversion::none;
}

SkyAngles ecliptic_angles(const SkyAngles& angles, const SkyFrame& frame) {
  const auto [theta, phi] = angles;
  std::array<double, 3> n{std::sin(theta) * std::cos(phi), std::sin(theta) * std::sin(phi),
                          std::cos(theta)};
  for (const auto& [axis, angle] : chained(undone(to_frame(frame)), to_mean_ecliptic(0))) {
    const double u = n.at((axis + 1) % 3);
    const double v = n.at((axis + 2) % 3);
    n.at((axis + 1) % 3) = u * std::cos(angle) + v * std::sin(angle);
    n.at((axis + 2) % 3) = v * std::cos(angle) - u * std::sin(angle);
  }
  const double longitude = std::atan2(n[1], n[0]);
  return {std::atan2(std::hypot(n[0], n[1]), n[2]),
          longitude < 0 ? longitude + 2 * std::numbers::pi : longitude};
}

}  // namespace emri
