#include "jobs/flux/spectra.hpp"

#include <fmt/core.h>

#include "modes/cost.hpp"

namespace emri {
namespace {

constexpr double task_seconds = 0.04;
/// Of a degree, in one round. Few beyond these ever matter.
constexpr int rows_per_round = 8;

/// k and n are summed to the working precision wherever the user cuts ℓ, or asks for digits.
double row_tolerance(const SumSettings& settings) {
  if (settings.modes.bits > 0) return std::exp2(16 - settings.modes.bits);
  return settings.lmax > 0 ? default_flux_tolerance : settings.tolerance_for(true);
}

template <class R>
DegreeCost cost_in_sum(const SumSettings& settings, const OrbitShape<R>& orbit, int l) {
  // Unlike a table's, this tolerance also holds for the small fluxes and for all derivatives.
  constexpr double strictness = 1e-4;
  const OrbitShape<double> rough = rounded(orbit);
  return cost_of_degree(rough, l, efolds_of_degree(rough, l, strictness * row_tolerance(settings)),
                        settings.modes.bits);
}

template <class R>
std::string degree_label(const OrbitShape<R>& orbit, int l) {
  return fmt::format("a = {}, p = {}, e = {}, x = {}, l = {}", to_double(orbit.a),
                     to_double(orbit.p), to_double(orbit.e), to_double(orbit.x), l);
}

/// Adds tasks for the next rows of a degree. Returns the first row of each.
template <class R>
std::vector<int> add_rows(Round<RowsTask<R>>& round, const SumSettings& settings,
                          SpectrumRequest<R> request, const Spectrum<R>& so_far) {
  const int l = request.l;
  const double seconds = cost_in_sum(settings, request.orbit, l).row_seconds;
  // Rows that are their own scale cannot be split.
  const bool whole = !request.tolerance.has_scale();
  const int lowest = lowest_row(rounded(request.orbit), l);
  const int rows = whole ? l - lowest + 2
                         : 2 * std::clamp(static_cast<int>(task_seconds / seconds / 2), 1, l + 1);
  const int ahead = so_far.next_row == l ? rows_per_round : rows_per_round / 2;
  std::vector<int> firsts;
  request.open_row = so_far.open_row;
  for (int m = so_far.next_row; m >= lowest && m > so_far.next_row - ahead; m -= rows) {
    request.first_row = m;
    request.last_row = std::max(lowest, m - rows + 1);
    round.add({request}, seconds * std::min(m - request.last_row + 1, 2 * rows_per_round),
              fmt::format("{}, from m + k = {}", degree_label(request.orbit, l), m));
    firsts.push_back(m);
  }
  return firsts;
}

/// Each request's degree, whole. Its rows are chosen here.
template <class R>
std::vector<Spectrum<R>> sum_degrees(Scheduler& scheduler, const SumSettings& settings,
                                     const std::vector<SpectrumRequest<R>>& requests,
                                     const std::string& phase) {
  std::vector<Spectrum<R>> spectra(requests.size());
  for (std::size_t i = 0; i < requests.size(); ++i) spectra[i].next_row = requests[i].l;
  for (;;) {
    Round<RowsTask<R>> round;
    std::vector<std::pair<std::size_t, int>> destinations;
    for (std::size_t i = 0; i < requests.size(); ++i) {
      if (spectra[i].is_complete()) continue;
      for (const int first : add_rows(round, settings, requests[i], spectra[i]))
        destinations.emplace_back(i, first);
    }
    if (destinations.empty()) return spectra;
    const std::vector<Spectrum<R>> results = round.run(scheduler, phase);
    for (std::size_t t = 0; t < results.size(); ++t) {
      const auto [i, first] = destinations[t];
      if (spectra[i].next_row == first && !spectra[i].is_complete()) spectra[i].append(results[t]);
    }
  }
}

}  // namespace

template <class R>
bool OrbitSums<R>::extend(Scheduler& scheduler, const std::vector<int>& wanted) {
  const int bits = settings_.modes.bits;
  const double roundoff = bits > 0 ? std::exp2(-10 - bits) : roundoff_of(1.0);
  std::vector<SpectrumRequest<R>> requests;
  std::vector<std::size_t> owners;
  int highest = 0;
  for (std::size_t i = 0; i < points_.size(); ++i) {
    const PointFlux<R>& point = points_[i];
    if (point.is_circle()) continue;
    FluxSet<R> scale = point.spectra.empty() ? FluxSet<R>{} : Totals<R>(point.spectra, 1).scale();
    if (second_scales_.contains(i)) scale = second_scales_[i];
    const int last = scale[energy_inf].value == 0 ? lowest_degree : wanted[i];
    for (int l = point.lmax() + 1; l <= last; ++l) {
      requests.push_back({.orbit = point.shape(settings_.modes.fixed),
                          .bits = bits,
                          .l = l,
                          .tolerance = mode_tolerance_for(point.shape(), scale,
                                                          row_tolerance(settings_), roundoff),
                          .keep = l <= settings_.kept_lmax});
      owners.push_back(i);
      highest = std::max(highest, l);
    }
  }
  if (requests.empty()) return false;
  auto spectra =
      sum_degrees(scheduler, settings_, requests, fmt::format("spectra up to l = {}", highest));
  for (std::size_t k = 0; k < spectra.size(); ++k) {
    PointFlux<R>& point = points_[owners[k]];
    point.degrees.push_back({spectra[k].sum[energy_inf], spectra[k].sum[energy_hor]});
    point.spectra.push_back(std::move(spectra[k]));
  }
  return true;
}

template <class R>
bool OrbitSums<R>::start_again_where_short() {
  bool again = false;
  for (std::size_t i = 0; i < points_.size(); ++i) {
    PointFlux<R>& point = points_[i];
    if (point.is_circle()) continue;
    const Totals<R> totals(point.spectra, static_cast<int>(point.spectra.size()));
    FluxSet<R> scale = totals.scale();
    if (largest_part(totals.within, scale) <= row_tolerance(settings_) / 2) continue;
    for (Dual<R>& part : scale) part = part / 16;
    if (!second_scales_.emplace(i, scale).second) {
      throw Inaccurate(fmt::format("At {} the sums over m, k and n miss their tolerance.",
                                   degree_label(point.shape(settings_.modes.fixed), point.lmax())));
    }
    cut_at(point, lowest_degree - 1);
    again = true;
  }
  return again;
}

template <class R>
void single_orbit_mode(Scheduler& scheduler, const ModeSettings& settings, const ModeIndex& index,
                       std::vector<PointFlux<R>>& points) {
  Round<ModeTask<R>> round;
  std::vector<PointFlux<R>*> owners;
  for (PointFlux<R>& point : points) {
    if (point.is_circle()) continue;
    const OrbitShape<R> orbit = point.shape(settings.fixed);
    round.add({orbit, settings.bits, upright(index, point)},
              orbit_seconds + mode_seconds(rounded(orbit), index.l, settings.bits),
              degree_label(orbit, index.l));
    owners.push_back(&point);
  }
  if (owners.empty()) return;
  auto owner = owners.begin();
  for (Contribution<R>& term : round.run(scheduler, "one mode"))
    (*owner++)->spectra.emplace_back().modes.push_back(std::move(term));
}

template <class R>
Cost cost_of_spectra(const SumSettings& settings, const PointFlux<R>& point, int lmax) {
  Cost cost;
  for (int l = lowest_degree; l <= lmax; ++l) {
    const DegreeCost degree = cost_in_sum(settings, point.shape(), l);
    const double kept = l <= settings.kept_lmax ? degree.rows * degree.row_modes : 0;
    cost.tasks += std::clamp(degree.seconds() / task_seconds, 1.0, max(1, degree.rows / 2));
    cost.seconds += degree.seconds();
    cost.memory_bytes += result_copies * (kept * sizeof(Contribution<R>) + sizeof(Spectrum<R>));
    cost.disk_bytes += numbers_per_mode * kept * stored_bytes(settings.modes.bits);
  }
  return cost;
}

#define EMRI_INSTANTIATE(R)                                                          \
  template class OrbitSums<R>;                                                       \
  template void single_orbit_mode(Scheduler&, const ModeSettings&, const ModeIndex&, \
                                  std::vector<PointFlux<R>>&);                       \
  template Cost cost_of_spectra(const SumSettings&, const PointFlux<R>&, int);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
