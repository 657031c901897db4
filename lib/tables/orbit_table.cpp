#include "tables/orbit_table.hpp"

#include "modes/sum.hpp"

namespace emri {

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
    AmplitudeTable fewer{lmax, {}, table.amplitudes->spheroidicity};
    std::ranges::copy_if(table.amplitudes->modes, std::back_inserter(fewer.modes),
                         [&](const ModeSeries& mode) { return mode.l <= lmax; });
    table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(fewer));
  }
  return table;
}

OrbitTable with_tail(OrbitTable table, double part) {
  table.rates = added(table.rates, table.tail, part);
  return table;
}

OrbitTable coarsened(OrbitTable table, const std::vector<const ModeSeries*>& modes,
                     double rate_factor) {
  AmplitudeTable coarse{table.amplitudes->lmax, {}, table.amplitudes->spheroidicity};
  for (const ModeSeries* mode : modes)
    coarse.modes.push_back({mode->l, mode->m, mode->n, without_last_terms(mode->series)});
  table.amplitudes = std::make_shared<const AmplitudeTable>(std::move(coarse));
  table.frequencies = without_last_terms(table.frequencies);
  table.rates = added(table.rates, table.doubt, -rate_factor);
  return table;
}

}  // namespace emri
