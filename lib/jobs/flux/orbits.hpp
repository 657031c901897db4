// The orbits and the mode that emri_flux's options name, each checked against its limits.
#pragma once

#include "jobs/flux/sums.hpp"

namespace emri {

inline constexpr double max_points = 1e7;

ModeIndex mode_of(const Settings& settings);
Fixed fixed_of(const Settings& settings);

/// Refuses more orbits than the limit or the memory allow.
template <class R>
void check_orbit_count(double count);

/// Numbers are read at the precision of `unit`.
template <class R>
std::vector<R> spins_of(const Settings& settings, const R& unit);

/// By spin, radius, eccentricity and inclination, or row by row.
template <class R>
std::vector<PointFlux<R>> listed_orbits(const Settings& settings, const R& unit);

}  // namespace emri
