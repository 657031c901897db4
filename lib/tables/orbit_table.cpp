#include "tables/orbit_table.hpp"

#include "modes/sum.hpp"

namespace emri {

namespace {

std::pair<Voice, int> order_of(const ModeIndex& mode) { return {voice_of(mode), mode.l}; }

auto first_not_below(const std::vector<ModeSeries>& all, const std::pair<Voice, int>& order) {
  return std::ranges::lower_bound(all, order, {},
                                  [](const ModeSeries& x) { return order_of(x.index); });
}

}  // namespace

void sort_modes(std::vector<ModeSeries>& modes) {
  std::ranges::sort(modes, {}, [](const ModeSeries& mode) { return order_of(mode.index); });
}

std::vector<const SparseSeries*> series_of_modes(const AmplitudeTable& table,
                                                 std::span<const ModeIndex> modes) {
  std::vector<const SparseSeries*> series;
  for (const ModeIndex& mode : modes)
    series.push_back(&first_not_below(table.modes, order_of(mode))->series);
  return series;
}

Voices voices_of(const OrbitTable& table, int lmax) {
  Voices voices;
  for (const ModeSeries& mode : table.amplitudes->modes) {
    const Voice voice = voice_of(mode.index);
    if (mode.index.l <= lmax && (voices.empty() || voices.back() != voice)) voices.push_back(voice);
  }
  return voices;
}

std::vector<ModeIndex> modes_of(const OrbitTable& table, const Voices& voices, int lmax) {
  const std::vector<ModeSeries>& all = table.amplitudes->modes;
  std::vector<ModeIndex> modes;
  for (const Voice& voice : voices) {
    for (auto mode = first_not_below(all, {voice, 0});
         mode != all.end() && voice_of(mode->index) == voice && mode->index.l <= lmax; ++mode)
      modes.push_back(mode->index);
  }
  return modes;
}

double degree_ratio(const std::vector<double>& sizes) {
  constexpr double largest_ratio = 0.9;
  const int n = static_cast<int>(sizes.size());
  if (n < 2) return largest_ratio;
  return tail_and_ratio(
             n, [&](int back) { return Dual<double>(sizes[n - back], 1); }, largest_ratio)
      .second;
}

OrbitTable summed(OrbitTable table, int flux_lmax, int lmax) {
  if (flux_lmax > 0 && flux_lmax - 1 < std::ssize(table.degrees))
    table.degrees.resize(flux_lmax - 1);
  std::vector<double> sizes;
  for (const SparseSeries& degree : table.degrees) sizes.push_back(degree.bound(0));
  for (auto degree = table.degrees.rbegin(); degree != table.degrees.rend(); ++degree)
    table.rates = added(table.rates, *degree);
  const double ratio = degree_ratio(sizes);
  table.tail = added({}, table.degrees.back(), ratio / (1 - ratio));
  table.errors.degree_tail = table.tail.bound(0);
  table.degrees.clear();
  if (table.amplitudes && table.amplitudes->lmax > lmax) {
    AmplitudeTable fewer{table.amplitudes->coordinates, lmax, {}, table.amplitudes->spheroidicity};
    std::ranges::copy_if(table.amplitudes->modes, std::back_inserter(fewer.modes),
                         [&](const ModeSeries& mode) { return mode.index.l <= lmax; });
    table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(fewer));
  }
  return table;
}

OrbitTable spherical_part(OrbitTable table) {
  table.coordinates.bands[e_shape] = {};
  for (SparseSeries* series : {&table.rates, &table.tail, &table.last_terms})
    *series = at_lowest_y(*series);
  return table;
}

OrbitTable with_tail(OrbitTable table, double part) {
  table.rates = added(table.rates, table.tail, part);
  return table;
}

OrbitTable coarsened(OrbitTable table, std::span<const ModeIndex> modes, double rate_factor) {
  AmplitudeTable coarse{
      table.amplitudes->coordinates, table.amplitudes->lmax, {}, table.amplitudes->spheroidicity};
  const std::vector<const SparseSeries*> series = series_of_modes(*table.amplitudes, modes);
  // Across a tube a series falls so fast that its last terms may be far above its error. No term
  // that was left out is more than about this part of the error of the amplitudes.
  constexpr double largest_omission = 0.25;
  const double most = largest_omission * table.errors.amplitudes;
  const std::array limits{most, most, slope_leeway * most, slope_leeway * most};
  for (std::size_t i = 0; i < modes.size(); ++i)
    coarse.modes.push_back({modes[i], without_last_terms(*series[i], limits)});
  table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(coarse));
  table.frequencies = without_last_terms(table.frequencies);
  table.rates = added(table.rates, added(table.last_terms, table.ripples), -rate_factor);
  return table;
}

}  // namespace emri
