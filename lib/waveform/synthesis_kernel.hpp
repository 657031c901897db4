// Samples of Σ_m Re[z_m(x) exp(−imΦ(x))] within one panel, where z_m and Φ are Chebyshev series.
// All series share the basis, and all harmonics come from one sine and cosine by recurrence.
#pragma once

#include <array>
#include <cstddef>

#include "numeric/chebyshev.hpp"
#include "numeric/simd.hpp"

namespace emri {

template <class C>
struct PanelSeries {
  int terms;
  int harmonics;
  int outputs;
  const C* cycles;              // Φ/2π: [term]
  const Complex<C>* envelopes;  // [output][m − 1][term]
};

/// Evaluates Tile arguments at once, so that each coefficient is fetched once for all of them.
template <int Tile, class T>
class Synthesiser {
 public:
  Synthesiser(int terms, int harmonics) : basis_(terms * Tile), carriers_(harmonics * Tile) {}

  /// Calls store(output, samples) for every output.
  template <class C, class Store>
  void evaluate(const PanelSeries<C>& series, const std::array<T, Tile>& x, Store store) {
    for (int v = 0; v < Tile; ++v)
      fill_chebyshev_basis(x[v], series.terms, &basis_[v * series.terms]);
    const std::array<T, Tile> cycles = sum<T>(series.cycles, series.terms);
    for (int v = 0; v < Tile; ++v) {
      carriers_[v] = cis(2 * pi_like(x[v]) * (cycles[v] - nearbyint(cycles[v])));
    }
    for (int i = Tile; i < series.harmonics * Tile; ++i) {
      carriers_[i] = carriers_[i - Tile] * carriers_[i % Tile];
    }
    const Complex<C>* envelope = series.envelopes;
    for (int output = 0; output < series.outputs; ++output) {
      std::array<T, Tile> h;
      h.fill(T(0.0));
      for (int m = 0; m < series.harmonics; ++m, envelope += series.terms) {
        const auto z = sum<Complex<T>>(envelope, series.terms);
        for (int v = 0; v < Tile; ++v) {
          h[v] += z[v].re * carriers_[m * Tile + v].re + z[v].im * carriers_[m * Tile + v].im;
        }
      }
      store(output, h);
    }
  }

 private:
  template <class Sum, class Coefficient>
  std::array<Sum, Tile> sum(const Coefficient* c, int terms) const {
    std::array<Sum, Tile> total{};
    for (int k = terms - 1; k >= 0; --k) {
#pragma GCC unroll 8
      for (int v = 0; v < Tile; ++v) total[v] += c[k] * basis_[v * terms + k];
    }
    return total;
  }

  std::vector<T> basis_;
  std::vector<Complex<T>> carriers_;
};

/// Writes `count` samples at x = x0, x0 + dx, ... to outputs[i] + first, for each output i.
template <Simd Width>
void synthesis_kernel(const PanelSeries<double>& series, double x0, double dx, std::size_t first,
                      std::size_t count, double* const* outputs);

}  // namespace emri
