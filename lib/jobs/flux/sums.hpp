// Mode sums at many orbits, spread over the ranks. Degrees are added in rounds until each sum has
// reached its last degree or its tolerance. jobs/flux/spectra.hpp adds those of any orbit, and
// jobs/flux/circles.hpp is its fast path for circles. Each passes over the other's points.
#pragma once

#include "jobs/job.hpp"
#include "jobs/tasks/round.hpp"

namespace emri {

inline constexpr double default_flux_tolerance = 1e-13;

inline constexpr std::array<std::string_view, 3> fixed_names{"radius", "frequency", "frequencies"};

/// How modes are to be computed.
struct ModeSettings {
  Fixed fixed = Fixed::radius;
  int bits = 0;  // to be correct, at many digits
  bool certify = false;

  friend EMRI_STORED(ModeSettings, x.fixed, x.bits, x.certify);
};

struct SumSettings {
  ModeSettings modes;
  int lmax = 0;                     // or zero, to sum to the tolerance
  std::optional<double> tolerance;  // or none, for the default of each kind of orbit
  int kept_lmax = 0;                // Single modes are kept up to this degree.
  /// The nodes of a table all reach kept_lmax and share one last degree, which keeps the sum
  /// smooth. Modes too small to change its rounding are left out.
  bool is_table = false;

  [[nodiscard]] double tolerance_for(bool by_rows) const {
    return tolerance.value_or(by_rows ? default_orbit_tolerance : default_flux_tolerance);
  }
};

template <class R>
std::vector<PointFlux<R>> unsummed(const std::vector<OrbitPoint<R>>& orbits) {
  std::vector<PointFlux<R>> points;
  points.reserve(orbits.size());
  for (const OrbitPoint<R>& orbit : orbits) points.push_back({orbit.a, orbit.r, {}, {}});
  return points;
}

/// Completes the sums, on top of the degrees that the points already have.
template <class R>
void sum_fluxes(Scheduler& scheduler, const SumSettings& settings,
                std::vector<PointFlux<R>>& points);

/// The index that the user's has on the orbit with x ≥ 0.
template <class R>
ModeIndex upright(ModeIndex index, const PointFlux<R>& point) {
  if (point.is_flipped) index.m = -index.m;
  return index;
}

/// Gives each point the one mode, which may have m < 0, and no degrees. The index of an angle that
/// an orbit lacks must be zero.
template <class R>
void single_mode(Scheduler& scheduler, const ModeSettings& settings, const ModeIndex& index,
                 std::vector<PointFlux<R>>& points);

/// A result is held as words, unpacked, and in its point.
inline constexpr int result_copies = 3;
/// What a file holds of each mode.
inline constexpr int numbers_per_mode = 24;
/// Of a number in a file: a double, and at many digits a decimal string with its overhead.
inline double stored_bytes(int bits) { return 8 + (bits > 0 ? 40 + std::log10(2) * bits : 0); }

template <class R>
Cost cost_of_sums(const SumSettings& settings, const std::vector<PointFlux<R>>& points);

}  // namespace emri
