// Smooth interpolants over a range of orbits: the frequencies, the rates of the inspiral and the
// amplitudes A = Z_inf/ω², each with its σ-derivative at fixed p, e and x, and each over its size
// as tables/coordinates.hpp gives it.
#pragma once

#include <memory>
#include <span>

#include "numeric/interpolation/sparse_series.hpp"
#include "tables/coordinates.hpp"

namespace emri {

/// A σ-derivative is multiplied by a small σ in the phase. Only its own Fisher column needs digits.
inline constexpr double slope_leeway = 30;

struct ModeSeries {
  ModeIndex index;
  SparseSeries series;  // Re A⁰, Im A⁰, Re A¹, Im A¹
};

struct AmplitudeTable {
  TableCoordinates coordinates;  // A source may have amplitudes of its own beside stored rates.
  int lmax = 0;
  std::vector<ModeSeries> modes;  // by voice and then ℓ
  /// For each (ℓ, m ≥ 0): the range of aω that they reach.
  std::vector<Interval<double>> spheroidicity;
};

/// The place of (ℓ, m ≥ 0) in a list by ℓ and then m.
inline int harmonic_index(int l, int m) { return l * (l + 1) / 2 - 3 + m; }

/// Into the order of an AmplitudeTable.
void sort_modes(std::vector<ModeSeries>& modes);

/// Those of some modes that the table has, which are in its order.
std::vector<const SparseSeries*> series_of_modes(const AmplitudeTable& table,
                                                 std::span<const ModeIndex> modes);

/// Errors over the sizes of tables/coordinates.hpp. All are estimates.
struct TableErrors {
  double interpolation = 0;  // of the rates: the last surpluses of all degrees together
  double degree_tail = 0;    // what the cut in ℓ leaves out of them
  double row_tail = 0;       // and the cuts in m, k and n, with the errors of the modes
  double amplitudes = 0;
  double measured = 0;  // the worst error of the rates on orbits that are not nodes, if sought
};

/// Each quantity is two functions of a series, its value and its σ-derivative. Only a table of
/// inclined orbits has the third quantity.
struct OrbitTable {
  TableCoordinates coordinates;
  SparseSeries frequencies;           // Ω_φ, Ω_r and Ω_θ
  std::vector<SparseSeries> degrees;  // G_δ and the rates of ln e and ln(tilt), for ℓ = 2, 3, ...
  SparseSeries rates;                 // their sum
  SparseSeries tail;                  // a smooth estimate of the degrees beyond
  SparseSeries last_terms;            // a change of the rates that is like their error
  SparseSeries ripples;               // what the rates have lost by being averaged; see ripples.hpp
  std::shared_ptr<const AmplitudeTable> amplitudes;
  TableErrors errors;
  double delay = 0;  // seconds by which its one source starts late
  /// If the frequencies lie on a source's own tube, beside stored rates: that tube.
  std::shared_ptr<const TableCoordinates> tube = nullptr;

  [[nodiscard]] const TableCoordinates& frequency_coordinates() const {
    return tube ? *tube : coordinates;
  }
};

/// As in tables/curve.hpp.
Voices voices_of(const OrbitTable& table, int lmax);
std::vector<ModeIndex> modes_of(const OrbitTable& table, const Voices& voices, int lmax);

/// The table as a source uses it: `degrees` up to flux_lmax summed into `rates` and dropped, and
/// the amplitudes up to lmax. A flux_lmax of zero takes all degrees.
OrbitTable summed(OrbitTable table, int flux_lmax, int lmax);

/// The summed rates at e = 0, of a table whose eccentricities start there.
OrbitTable spherical_part(OrbitTable table);

/// The ratio of successive degrees of these sizes, as in modes/sum.hpp, but never near 1.
double degree_ratio(const std::vector<double>& sizes);

/// The table with `part` of its tail added, and with an error like its own put into the
/// frequencies, those of its `modes` that alone are kept, and `rate_factor` times into the rates.
OrbitTable with_tail(OrbitTable table, double part);
OrbitTable coarsened(OrbitTable table, std::span<const ModeIndex> modes, double rate_factor);

}  // namespace emri
