#include "waveform/mixing.hpp"

#include <optional>

#include "numeric/arithmetic/precision.hpp"
#include "teukolsky/angular/spheroidal.hpp"

namespace emri {
namespace {

/// Nothing if the grid has too few nodes. Terms below `tolerance` are dropped.
template <class R>
std::optional<typename Mixing<R>::Harmonic> fit_mode(int l, int m, const Interval<double>& range,
                                                     const ChebyshevGrid<R>& grid,
                                                     double tolerance) {
  const R order = like(grid.node(0), m);
  Matrix<R> values;  // [k][node]
  for (int j = 0; j < grid.size(); ++j) {
    const auto harmonic = spheroidal_harmonic(l, order, range.from_unit(grid.node(j)));
    if (!(harmonic.error <= max(tolerance, interpolation_tolerance(order)))) {
      throw Inaccurate("A spheroidal harmonic of the waveform did not converge.");
    }
    values.resize(std::max(values.size(), harmonic.first_degree + harmonic.mixing.size()),
                  std::vector<R>(grid.size(), like(order, 0)));
    for (std::size_t k = 0; k < harmonic.mixing.size(); ++k) {
      values[harmonic.first_degree + k][j] = harmonic.mixing[k];
    }
  }
  while (largest(values.back()) < tolerance) values.pop_back();
  typename Mixing<R>::Harmonic mixing{0, Matrix<R>(grid.size())};
  while (largest(values[mixing.first_degree]) < tolerance) ++mixing.first_degree;
  for (std::size_t k = mixing.first_degree; k < values.size(); ++k) {
    const std::vector<R> series = grid.fit(values[k]);
    if (!(chebyshev_tail(series) <= max(tolerance, interpolation_tolerance(order))))
      return std::nullopt;
    for (int term = 0; term < grid.size(); ++term) mixing.terms[term].push_back(series[term]);
  }
  mixing.drop_last_terms_below(tolerance);
  return mixing;
}

template <class R>
Mixing<R> fit_ranges(const std::vector<Interval<double>>& ranges, const R& unit, double tolerance) {
  const int lmax = static_cast<int>(ranges.size()) - 1;
  std::vector<ChebyshevGrid<R>> grids{{panel_nodes(unit), unit}};
  Mixing<R> mixing{ranges, {}};
  for (int l = lowest_degree; l <= lmax; ++l) {
    for (int m = 0; m <= l; ++m) {
      std::optional<typename Mixing<R>::Harmonic> harmonic;
      if (ranges[m].low == ranges[m].high) harmonic.emplace();
      for (std::size_t i = 0; !harmonic; ++i) {
        if (i == 4)
          throw Inaccurate(
              "The series for a spheroidal harmonic of the waveform did not converge.");
        if (i == grids.size()) grids.emplace_back(2 * grids.back().size(), unit);
        harmonic = fit_mode(l, m, ranges[m], grids[i], tolerance);
      }
      mixing.harmonics.push_back(std::move(*harmonic));
    }
  }
  return mixing;
}

}  // namespace

template <class R>
Mixing<R> fit_mixing(int lmax, const R& unit) {
  constexpr Interval<double> spin_times_frequency{-0.046875, 0.453125};
  std::vector<Interval<double>> ranges;
  for (int m = 0; m <= lmax; ++m)
    ranges.push_back({m * spin_times_frequency.low, m * spin_times_frequency.high});
  return fit_ranges(ranges, unit, 4 * to_double(roundoff_of(unit)));
}

Mixing<double> fit_mixing(const AmplitudeTable& table) {
  // The table saw its modes only at its nodes, so each range gets a margin.
  std::vector<Interval<double>> ranges(table.lmax + 1, {-0.02, 0.02});
  for (int l = lowest_degree; l <= table.lmax; ++l) {
    for (int m = 0; m <= l; ++m) {
      const Interval<double>& seen = table.spheroidicity[harmonic_index(l, m)];
      ranges[m] = {min(ranges[m].low, seen.from_unit(-1.2)),
                   max(ranges[m].high, seen.from_unit(1.2))};
    }
  }
  return fit_ranges(ranges, 1.0, 1e-10);
}

#define EMRI_INSTANTIATE(R) template Mixing<R> fit_mixing(int, const R&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
