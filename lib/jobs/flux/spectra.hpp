// The degrees of all orbits but circles, spread over the ranks. A task is a few rows of one orbit,
// so that even a single hard orbit uses them all.
#pragma once

#include "jobs/flux/sums.hpp"

namespace emri {

template <class R>
struct RowsTask {
  using Result = Spectrum<R>;
  static constexpr int id = task_id<R>(TaskId::spectrum_rows);
  SpectrumRequest<R> request;

  [[nodiscard]] Result run() const { return sum_rows(request, chosen_simd()); }

  friend EMRI_STORED(RowsTask, x.request);
};

template <class R>
struct ModeTask {
  using Result = Contribution<R>;
  static constexpr int id = task_id<R>(TaskId::mode);
  OrbitShape<R> orbit;
  int bits = 0;
  ModeIndex index;

  [[nodiscard]] Result run() const {
    return OrbitSolver<R>(orbit, index.l, bits, chosen_simd()).single(index.m, index.k, index.n);
  }

  friend EMRI_STORED(ModeTask, x.orbit, x.bits, x.index);
};

/// The sums at those of some points that are no circles.
template <class R>
class OrbitSums {
 public:
  OrbitSums(const SumSettings& settings, std::vector<PointFlux<R>>& points)
      : settings_(settings), points_(points) {}

  /// Adds degrees towards those wanted. False if all were there.
  bool extend(Scheduler& scheduler, const std::vector<int>& wanted);
  /// The first degree sets the scale for the tails of the others. Where the whole sum has come out
  /// so much smaller that they miss the tolerance, this empties it for a second attempt.
  bool start_again_where_short();

 private:
  const SumSettings& settings_;
  std::vector<PointFlux<R>>& points_;
  std::map<std::size_t, FluxSet<R>> second_scales_;
};

/// Gives each such point the one mode, in a spectrum of its own.
template <class R>
void single_orbit_mode(Scheduler& scheduler, const ModeSettings& settings, const ModeIndex& index,
                       std::vector<PointFlux<R>>& points);

template <class R>
Cost cost_of_spectra(const SumSettings& settings, const PointFlux<R>& point, int lmax);

}  // namespace emri
