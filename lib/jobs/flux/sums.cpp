#include "jobs/flux/sums.hpp"

#include <fmt/core.h>

#include "jobs/flux/circles.hpp"
#include "jobs/flux/spectra.hpp"
#include "modes/cost.hpp"

namespace emri {
namespace {

/// Whether a sum that is short of its tolerance has run out of degrees, or clearly will. That
/// happens inside the ISCO, towards the light ring.
template <class R>
bool is_hopeless(const PointFlux<R>& point, double tolerance) {
  if (point.lmax() < 32 || point.lmax() >= max_degree) return point.lmax() >= max_degree;
  const Tail tail = estimate_tail(point, point.lmax());
  return !(tail.relative * std::pow(tail.ratio, 2 * max_degree) < tolerance);
}

/// The last degree that each point needs, as far as its terms so far can tell.
template <class R>
std::vector<int> degrees_wanted(const SumSettings& settings,
                                const std::vector<PointFlux<R>>& points) {
  std::vector<int> wanted;
  for (const PointFlux<R>& point : points) {
    const double tolerance = settings.tolerance_for(!point.is_circle());
    const int needed = settings.lmax > 0 ? settings.lmax : degree_needed(point, tolerance);
    if (needed > point.lmax() && settings.lmax == 0 && is_hopeless(point, tolerance)) {
      throw Inaccurate(
          fmt::format("At a = {}, r = {} the sum will not reach the tolerance {:g} by l = {}. "
                      "Give a larger --tolerance, or an --lmax.",
                      to_double(point.a), to_double(point.r), tolerance, max_degree));
    }
    wanted.push_back(std::min(needed, max_degree));
  }
  if (!settings.is_table) return wanted;
  const int common = *std::max_element(wanted.begin(), wanted.end());
  for (std::size_t i = 0; i < points.size(); ++i) {
    wanted[i] = std::max(settings.kept_lmax,
                         std::min(common, degree_needed(points[i], invisible(settings.modes))));
  }
  return wanted;
}

}  // namespace

template <class R>
void sum_fluxes(Scheduler& scheduler, const SumSettings& settings,
                std::vector<PointFlux<R>>& points) {
  OrbitSums<R> others(settings, points);
  for (;;) {
    const std::vector<int> wanted = degrees_wanted(settings, points);
    const bool circles_grew = extend_circles(scheduler, settings, wanted, points);
    if (others.extend(scheduler, wanted) || circles_grew) continue;
    for (std::size_t i = 0; i < points.size(); ++i) cut_at(points[i], wanted[i]);
    if (!others.start_again_where_short()) return;
  }
}

template <class R>
void single_mode(Scheduler& scheduler, const ModeSettings& settings, const ModeIndex& index,
                 std::vector<PointFlux<R>>& points) {
  single_orbit_mode(scheduler, settings, index, points);
  single_circle_mode(scheduler, settings, index, points);
}

template <class R>
Cost cost_of_sums(const SumSettings& settings, const std::vector<PointFlux<R>>& points) {
  const auto degree_for = [](const PointFlux<R>& point, double tolerance) {
    return expected_last_degree(rounded(point.shape()), tolerance);
  };
  int common = settings.lmax;
  for (const PointFlux<R>& point : points) {
    if (settings.lmax == 0)
      common = std::max(common, degree_for(point, settings.tolerance_for(false)));
  }
  Cost cost;
  for (const PointFlux<R>& point : points) {
    int lmax = settings.lmax > 0 ? settings.lmax
                                 : degree_for(point, settings.tolerance_for(!point.is_circle()));
    if (settings.is_table)
      lmax = std::max(settings.kept_lmax,
                      std::min(common, degree_for(point, invisible(settings.modes))));
    const Cost own = point.is_circle() ? cost_of_circle<R>(settings, lmax)
                                       : cost_of_spectra(settings, point, lmax);
    cost = {cost.tasks + own.tasks, cost.seconds + own.seconds,
            cost.memory_bytes + own.memory_bytes, cost.disk_bytes + own.disk_bytes};
  }
  return cost;
}

#define EMRI_INSTANTIATE(R)                                                             \
  template void sum_fluxes(Scheduler&, const SumSettings&, std::vector<PointFlux<R>>&); \
  template void single_mode(Scheduler&, const ModeSettings&, const ModeIndex&,          \
                            std::vector<PointFlux<R>>&);                                \
  template Cost cost_of_sums(const SumSettings&, const std::vector<PointFlux<R>>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
