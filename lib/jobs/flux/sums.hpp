// Mode sums at many orbits, spread over the ranks. Degrees are added in rounds until each sum has
// reached its last degree or its tolerance.
#pragma once

#include "jobs/job.hpp"
#include "jobs/tasks/round.hpp"
#include "modes/circle_solver.hpp"
#include "modes/sum.hpp"
#include "tables/circle_table.hpp"

namespace emri {

inline constexpr double default_flux_tolerance = 1e-13;

inline constexpr std::array<std::string_view, 3> fixed_names{"radius", "frequency", "frequencies"};

/// How modes are to be computed.
struct ModeSettings {
  Fixed fixed = Fixed::radius;
  int bits = 0;  // to be correct, at many digits
  bool certify = false;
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

/// The modes m_low ... m_high of one degree, at a few orbits.
template <class R>
struct FluxTask {
  struct Site {
    R a;
    R r;
    double floor_inf = 0;  // Going down in m, stop once the fluxes are below these.
    double floor_hor = 0;
  };
  struct Share {
    Fluxes<R> sum;
    std::vector<Mode<R>> modes;  // if kept
    Fluxes<R> spread;            // if not: as in PointFlux
  };
  struct Result {
    std::vector<Share> shares;

    Result() = default;
    explicit Result(std::size_t count) : shares(count) {}

    /// These words are in the checkpoints of released versions, so they are spelled out. The
    /// spreads come last, since the oldest of those have none.
    friend void transfer(Archive& archive, Result& result) {
      std::size_t count = result.shares.size();
      archive(count);
      result.shares.resize(count);
      for (Share& share : result.shares) {
        std::size_t modes = share.modes.size();
        archive(share.sum, modes);
        share.modes.resize(modes);
        for (Mode<R>& mode : share.modes)
          archive(mode.index.l, mode.index.m, mode.inf, mode.hor, mode.eigenvalue, mode.error);
      }
      if (archive.is_reading() && archive.is_finished()) return;
      for (Share& share : result.shares) {
        if (share.modes.empty()) archive(share.spread);
      }
    }
  };
  static constexpr int id = task_id<R>(TaskId::flux);

  ModeSettings settings;
  int l = 0;
  int m_low = 0;
  int m_high = 0;
  bool keep = false;
  std::vector<Site> sites;

  [[nodiscard]] Result run() const;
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

template <class R>
Cost cost_of_sums(const SumSettings& settings, const std::vector<PointFlux<R>>& points);

/// The expected time of one mode of degree l on one core.
double mode_seconds(const ModeSettings& settings, int l);

}  // namespace emri
