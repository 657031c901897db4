// The degrees of circles, spread over the ranks. A circle has so few modes that a task takes
// several orbits, one to each lane of a vector.
#pragma once

#include "jobs/flux/sums.hpp"

namespace emri {

/// The modes m_low ... m_high of one degree, at a few orbits.
template <class R>
struct FluxTask {
  struct Site {
    R a;
    R r;
    double floor_inf = 0;  // Going down in m, stop once the fluxes are below these.
    double floor_hor = 0;

    friend EMRI_STORED(Site, x.a, x.r, x.floor_inf, x.floor_hor);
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

  friend EMRI_STORED(FluxTask, x.settings, x.l, x.m_low, x.m_high, x.keep, x.sites);
};

/// The size, relative to a sum, of terms that cannot change it.
double invisible(const ModeSettings& settings);

/// These three do for circles what their like in jobs/flux/spectra.hpp do for other orbits.
template <class R>
bool extend_circles(Scheduler& scheduler, const SumSettings& settings,
                    const std::vector<int>& wanted, std::vector<PointFlux<R>>& points);
template <class R>
void single_circle_mode(Scheduler& scheduler, const ModeSettings& settings, const ModeIndex& index,
                        std::vector<PointFlux<R>>& points);
template <class R>
Cost cost_of_circle(const SumSettings& settings, int lmax);

}  // namespace emri
