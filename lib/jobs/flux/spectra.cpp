#include "jobs/flux/spectra.hpp"

#include <fmt/core.h>

namespace emri {
namespace {

constexpr double task_seconds = 0.04;
/// Of a degree, in one round. Few beyond these ever matter.
constexpr int rows_per_round = 8;

template <class R>
OrbitShape<R> orbit_of(const PointFlux<R>& point, const ModeSettings& settings) {
  return {point.a, point.r, point.e, settings.fixed};
}

template <class R>
RowCost row_cost(const OrbitShape<R>& orbit, int l, int bits) {
  return cost_of_row({to_double(orbit.a), to_double(orbit.p), to_double(orbit.e)}, l, bits);
}

template <class R>
std::string degree_label(const OrbitShape<R>& orbit, int l) {
  return fmt::format("a = {}, p = {}, e = {}, l = {}", to_double(orbit.a), to_double(orbit.p),
                     to_double(orbit.e), l);
}

/// Adds tasks for the next rows of a degree. Returns the first order of each.
template <class R>
std::vector<int> add_rows(Round<RowsTask<R>>& round, SpectrumRequest<R> request,
                          const Spectrum<R>& so_far) {
  const int l = request.l;
  const double seconds = row_cost(request.orbit, l, request.bits).seconds;
  // Rows that are their own scale cannot be split.
  const bool whole = request.allowance.scale[request.allowance.first].value == 0;
  const int rows =
      whole ? 2 * l + 2 : 2 * std::clamp(static_cast<int>(task_seconds / seconds / 2), 1, l + 1);
  const int ahead = so_far.next_order == l ? rows_per_round : rows_per_round / 2;
  std::vector<int> firsts;
  request.open_order = so_far.open_order;
  for (int m = so_far.next_order; m >= -l && m > so_far.next_order - ahead; m -= rows) {
    request.first_order = m;
    request.last_order = std::max(-l, m - rows + 1);
    round.add({request}, seconds * std::min(m - request.last_order + 1, 2 * rows_per_round),
              fmt::format("{}, from m = {}", degree_label(request.orbit, l), m));
    firsts.push_back(m);
  }
  return firsts;
}

/// Each request's degree, whole. Its orders are chosen here.
template <class R>
std::vector<Spectrum<R>> sum_degrees(Scheduler& scheduler,
                                     const std::vector<SpectrumRequest<R>>& requests,
                                     const std::string& phase) {
  std::vector<Spectrum<R>> spectra(requests.size());
  for (std::size_t i = 0; i < requests.size(); ++i) spectra[i].next_order = requests[i].l;
  for (;;) {
    Round<RowsTask<R>> round;
    std::vector<std::pair<std::size_t, int>> destinations;
    for (std::size_t i = 0; i < requests.size(); ++i) {
      if (spectra[i].is_complete(requests[i].l)) continue;
      for (const int first : add_rows(round, requests[i], spectra[i]))
        destinations.emplace_back(i, first);
    }
    if (destinations.empty()) return spectra;
    const std::vector<Spectrum<R>> results = round.run(scheduler, phase);
    for (std::size_t t = 0; t < results.size(); ++t) {
      const auto [i, first] = destinations[t];
      if (spectra[i].next_order == first && !spectra[i].is_complete(requests[i].l))
        spectra[i].append(results[t]);
    }
  }
}

}  // namespace

/// n is summed to the working precision wherever the user cuts ℓ, or asks for digits.
template <class R>
double EccentricSums<R>::tolerance() const {
  if (settings_.modes.bits > 0) return std::exp2(16 - settings_.modes.bits);
  return settings_.lmax > 0 ? default_flux_tolerance : settings_.tolerance_for(true);
}

template <class R>
bool EccentricSums<R>::extend(Scheduler& scheduler, const std::vector<int>& wanted) {
  const int bits = settings_.modes.bits;
  const double roundoff = bits > 0 ? std::exp2(-10 - bits) : roundoff_of(1.0);
  std::vector<SpectrumRequest<R>> requests;
  std::vector<std::size_t> owners;
  int highest = 0;
  for (std::size_t i = 0; i < points_.size(); ++i) {
    const PointFlux<R>& point = points_[i];
    if (point.e == 0) continue;
    FluxSet<R> scale = point.spectra.empty() ? FluxSet<R>{} : Totals<R>(point.spectra, 1).scale();
    if (second_scales_.contains(i)) scale = second_scales_[i];
    const int last = scale[energy_inf].value == 0 ? lowest_degree : wanted[i];
    for (int l = point.lmax() + 1; l <= last; ++l) {
      requests.push_back({.orbit = orbit_of(point, settings_.modes),
                          .bits = bits,
                          .l = l,
                          .allowance = allowance_for(scale, tolerance(), roundoff),
                          .keep = l <= settings_.kept_lmax});
      owners.push_back(i);
      highest = std::max(highest, l);
    }
  }
  if (requests.empty()) return false;
  auto spectra =
      sum_degrees(scheduler, requests, fmt::format("eccentric fluxes up to l = {}", highest));
  for (std::size_t k = 0; k < spectra.size(); ++k) {
    PointFlux<R>& point = points_[owners[k]];
    point.degrees.push_back({spectra[k].sum[energy_inf], spectra[k].sum[energy_hor]});
    point.spectra.push_back(std::move(spectra[k]));
  }
  return true;
}

template <class R>
bool EccentricSums<R>::start_again_where_short() {
  bool again = false;
  for (std::size_t i = 0; i < points_.size(); ++i) {
    PointFlux<R>& point = points_[i];
    if (point.e == 0) continue;
    const Totals<R> totals(point.spectra, static_cast<int>(point.spectra.size()));
    FluxSet<R> scale = totals.scale();
    if (largest_part(totals.within, scale) <= tolerance() / 2) continue;
    for (Dual<R>& part : scale) part = part / 16;
    if (!second_scales_.emplace(i, scale).second) {
      throw Inaccurate(fmt::format("At {} the sums over m and n miss their tolerance.",
                                   degree_label(orbit_of(point, settings_.modes), point.lmax())));
    }
    cut_at(point, lowest_degree - 1);
    again = true;
  }
  return again;
}

template <class R>
void single_harmonic(Scheduler& scheduler, const ModeSettings& settings, int l, int m, int n,
                     std::vector<PointFlux<R>>& points) {
  Round<ModeTask<R>> round;
  std::vector<PointFlux<R>*> owners;
  for (PointFlux<R>& point : points) {
    if (point.e == 0) continue;
    const OrbitShape<R> orbit = orbit_of(point, settings);
    const RowCost cost = row_cost(orbit, l, settings.bits);
    round.add({orbit, settings.bits, l, m, n}, 20 * cost.seconds / cost.modes,
              degree_label(orbit, l));
    owners.push_back(&point);
  }
  if (owners.empty()) return;
  auto owner = owners.begin();
  for (Harmonic<R>& harmonic : round.run(scheduler, "one mode"))
    (*owner++)->spectra.emplace_back().modes.push_back(std::move(harmonic));
}

template <class R>
Cost cost_of_spectra(const SumSettings& settings, const PointFlux<R>& point, int lmax) {
  Cost cost;
  for (int l = lowest_degree; l <= lmax; ++l) {
    const RowCost row = row_cost(orbit_of(point, settings.modes), l, settings.modes.bits);
    const double rows = min(2 * l + 1, 3 + 0.45 * (lmax - l) + (settings.lmax > 0 ? 10 : 0));
    const double kept = l <= settings.kept_lmax ? rows * row.modes : 0;
    cost.tasks += std::clamp(rows * row.seconds / task_seconds, 1.0, max(1, rows / 2));
    cost.seconds += rows * row.seconds;
    cost.memory_bytes += 3 * (kept * sizeof(Harmonic<R>) + sizeof(Spectrum<R>));
    cost.disk_bytes +=
        25 * kept * (8 + (settings.modes.bits > 0 ? 40 + 0.3 * settings.modes.bits : 0));
  }
  return cost;
}

#define EMRI_INSTANTIATE(R)                                                     \
  template class EccentricSums<R>;                                              \
  template void single_harmonic(Scheduler&, const ModeSettings&, int, int, int, \
                                std::vector<PointFlux<R>>&);                    \
  template Cost cost_of_spectra(const SumSettings&, const PointFlux<R>&, int);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
