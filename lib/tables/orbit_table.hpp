// Smooth interpolants over a chart of eccentric orbits: the frequencies, the rates of the inspiral
// and the amplitudes A = Z_inf/ω², each with its σ-derivative at fixed p and e, and each over its
// size as tables/chart.hpp gives it.
#pragma once

#include <memory>

#include "numeric/interpolation/sparse_series.hpp"
#include "tables/chart.hpp"

namespace emri {

struct ModeSeries {
  int l = 0;
  int m = 0;
  int n = 0;
  SparseSeries series;  // Re A⁰, Im A⁰, Re A¹, Im A¹
};

struct AmplitudeTable {
  int lmax = 0;
  std::vector<ModeSeries> modes;  // by m, n and ℓ
  std::vector<Interval<double>>
      spheroidicity;  // for each (ℓ, m ≥ 0): the range of aω that they reach
};

/// The place of (ℓ, m ≥ 0) in a list by ℓ and then m.
inline int harmonic_index(int l, int m) { return l * (l + 1) / 2 - 3 + m; }

/// Errors over the sizes of tables/chart.hpp. All are estimates.
struct TableErrors {
  double interpolation = 0;  // of the rates: the last surpluses of all degrees together
  double degree_tail = 0;    // what the cut in ℓ leaves out of them
  double row_tail = 0;       // and the cuts in m and n, with the errors of the modes
  double amplitudes = 0;
  double measured =
      0;  // the worst error of the rates on some orbits that are not nodes, if it was sought
};

struct OrbitTable {
  TableCoordinates chart;
  SparseSeries frequencies;           // Ω_φ⁰, Ω_φ¹, Ω_r⁰, Ω_r¹
  std::vector<SparseSeries> degrees;  // of G_δ⁰, G_δ¹, G_e⁰/e and G_e¹/e, for ℓ = 2, 3, ...
  SparseSeries rates;                 // their sum
  SparseSeries tail;                  // a smooth estimate of the degrees beyond
  SparseSeries doubt;                 // a change of the rates that is like their error
  std::shared_ptr<const AmplitudeTable> amplitudes;
  TableErrors errors;
};

/// The table as a source uses it: `degrees` up to flux_lmax summed into `rates` and dropped, and
/// the amplitudes up to lmax. A flux_lmax of zero takes all degrees.
OrbitTable summed(OrbitTable table, int flux_lmax, int lmax);

/// The ratio of successive degrees of these sizes, as in modes/sum.hpp, but never near 1.
double degree_ratio(const std::vector<double>& sizes);

/// The table with `part` of its tail added, and with an error like its own put into the
/// frequencies, those of its `modes` that alone are kept, and `rate_factor` times into the rates.
OrbitTable with_tail(OrbitTable table, double part);
OrbitTable coarsened(OrbitTable table, const std::vector<const ModeSeries*>& modes,
                     double rate_factor);

}  // namespace emri
