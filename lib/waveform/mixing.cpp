#include "waveform/mixing.hpp"

#include "numeric/precision.hpp"

namespace emri {
namespace {

template <class R>
Mixing<R> fit_mode(int l, int m, const ChebyshevGrid<R>& grid) {
  const R order = like(grid.node(0), m);
  const double tolerance = 4 * to_double(roundoff_of(order));
  Matrix<R> values;  // [k][node]
  for (int j = 0; j < grid.size(); ++j) {
    const auto harmonic =
        spheroidal_harmonic(l, order, order * spin_frequency_range.from_unit(grid.node(j)));
    if (!(harmonic.error <= interpolation_tolerance(order))) {
      throw Inaccurate("A spheroidal harmonic of the waveform did not converge.");
    }
    values.resize(std::max(values.size(), harmonic.first_degree + harmonic.mixing.size()),
                  std::vector<R>(grid.size(), like(order, 0)));
    for (std::size_t k = 0; k < harmonic.mixing.size(); ++k) {
      values[harmonic.first_degree + k][j] = harmonic.mixing[k];
    }
  }
  while (largest(values.back()) < tolerance) values.pop_back();
  Mixing<R> mixing{0, Matrix<R>(grid.size())};
  while (largest(values[mixing.first_degree]) < tolerance) ++mixing.first_degree;
  for (std::size_t k = mixing.first_degree; k < values.size(); ++k) {
    const std::vector<R> series = grid.fit(values[k]);
    if (!(chebyshev_tail(series) <= interpolation_tolerance(order))) {
      throw Inaccurate("The series for a spheroidal harmonic of the waveform did not converge.");
    }
    for (int term = 0; term < grid.size(); ++term) mixing.terms[term].push_back(series[term]);
  }
  while (largest(mixing.terms.back()) < tolerance) mixing.terms.pop_back();
  return mixing;
}

}  // namespace

template <class R>
std::vector<Mixing<R>> fit_mixing(int lmax, const R& unit) {
  const ChebyshevGrid<R> grid(panel_nodes(unit), unit);
  std::vector<Mixing<R>> mixing;
  for (int l = lowest_degree; l <= lmax; ++l) {
    for (int m = 1; m <= l; ++m) mixing.push_back(fit_mode(l, m, grid));
  }
  return mixing;
}

#define EMRI_INSTANTIATE(R) template std::vector<Mixing<R>> fit_mixing(int, const R&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
