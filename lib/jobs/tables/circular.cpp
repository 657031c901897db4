#include "jobs/tables/circular.hpp"

#include <fmt/core.h>

#include "jobs/flux/circles.hpp"

namespace emri {

template <class R>
std::size_t reuse(const std::vector<PointFlux<R>>& earlier, int kept_lmax,
                  std::vector<PointFlux<R>>& points) {
  std::multimap<std::pair<double, double>, const PointFlux<R>*> by_orbit;
  for (const PointFlux<R>& old : earlier)
    by_orbit.emplace(std::pair(to_double(old.a), to_double(old.r)), &old);
  const auto same = [](const R& x, const R& old) { return x == like(x, old); };
  std::size_t reused = 0;
  for (PointFlux<R>& point : points) {
    if (!point.is_circle()) continue;
    auto [match, end] = by_orbit.equal_range({to_double(point.a), to_double(point.r)});
    while (match != end && !(same(point.a, match->second->a) && same(point.r, match->second->r)))
      ++match;
    if (match == end || match->second->degrees.empty()) continue;
    point.degrees = match->second->degrees;
    point.modes = match->second->modes;
    const int with_modes = point.modes.empty() ? lowest_degree - 1 : point.modes.back().index.l;
    if (with_modes < kept_lmax) cut_at(point, with_modes);
    if (kept_lmax == 0 && with_modes == point.lmax()) point.spreads = spreads_of(point.modes, 1);
    std::erase_if(point.modes, [&](const Mode<R>& mode) { return mode.index.l > kept_lmax; });
    ++reused;
  }
  return reused;
}

template <class R>
ComputedTable<R> compute_table(Scheduler& scheduler, TableRequest<R> request,
                               const std::vector<PointFlux<R>>& earlier) {
  TableDomain<R>& domain = request.domain;
  for (int attempt = 0;; ++attempt) {
    std::vector<PointFlux<R>> points = unsummed(table_nodes(domain));
    reuse(earlier, request.sums.kept_lmax, points);
    sum_fluxes(scheduler, request.sums, points);
    int lmax = request.sums.lmax;
    for (const PointFlux<R>& point : points) {
      if (request.sums.lmax == 0) lmax = std::max(lmax, point.lmax());
    }
    CircleTable<R> table = fit_table(domain, points, lmax, request.sums.kept_lmax);
    const InterpolationError excess = excess_error(table);
    if (!request.may_refine || max(excess.radial, excess.spin) <= 1)
      return {std::move(points), std::move(table)};
    if (attempt == 2) {
      throw Inaccurate(
          fmt::format("The flux table has not converged with {} by {} nodes. Narrow its range.",
                      domain.spin_nodes, domain.radial_nodes));
    }
    if (excess.radial > 1) domain.radial_nodes += 8 * (1 + domain.radial_nodes / 24);
    if (excess.spin > 1) domain.spin_nodes += 1 + domain.spin_nodes / 3;
    scheduler.progress().say(fmt::format("Refining the flux table to {} by {} nodes.",
                                         domain.spin_nodes, domain.radial_nodes));
  }
}

CircleTable<double> survey_table(double spin, double r_max, int lmax) {
  constexpr int survey_lmax = 8;
  lmax = lmax > 0 ? std::min(lmax, survey_lmax) : survey_lmax;
  const TableDomain<double> domain{{spin, spin}, r_max, 1, 16};
  std::vector<PointFlux<double>> points = unsummed(table_nodes(domain));
  FluxTask<double> task;
  for (const PointFlux<double>& point : points) task.sites.push_back({point.a, point.r});
  for (task.m_low = 1, task.l = lowest_degree; task.l <= lmax; ++task.l) {
    task.m_high = task.l;
    const auto shares = task.run().shares;
    for (std::size_t i = 0; i < points.size(); ++i) points[i].degrees.push_back(shares[i].sum);
  }
  return fit_table(domain, points, lmax, 0);
}

#define EMRI_INSTANTIATE(R)                                                                      \
  template std::size_t reuse(const std::vector<PointFlux<R>>&, int, std::vector<PointFlux<R>>&); \
  template ComputedTable<R> compute_table(Scheduler&, TableRequest<R>,                           \
                                          const std::vector<PointFlux<R>>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
