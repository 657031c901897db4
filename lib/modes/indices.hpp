// Which orbits and modes there are, and their places in a list. Code that only uses fluxes needs
// this header and a table's, and so none of the solver's formulas.
#pragma once

#include <compare>

#include "teukolsky/angular/spherical.hpp"

namespace emri {

inline constexpr int max_degree = 200;
inline constexpr int max_radial_index = 50000;
/// The limit on |m + k| − ℓ.
inline constexpr int max_polar_excess = 200;
inline constexpr double max_radius = 1e5;
/// The least distance of p from the separatrix, and the least eccentricity other than zero.
inline constexpr double min_gap = 1e-4;
inline constexpr double min_eccentricity = 1e-30;

struct ModeIndex {
  int l = 0;
  int m = 0;
  int k = 0;
  int n = 0;

  friend auto operator<=>(const ModeIndex&, const ModeIndex&) = default;  // NOLINT(*-use-nullptr)
};

/// The other mode of its pair.
inline ModeIndex mirrored(const ModeIndex& index) {
  return {index.l, -index.m, -index.k, -index.n};
}

/// Whether this is the member of its pair that results list: (m, k, n) > 0 in dictionary order.
inline bool is_listed(const ModeIndex& index) { return index > mirrored(index); }

/// The number of a circle's modes with degree at most lmax and m ≥ 1.
inline int mode_count(int lmax) { return lmax * (lmax + 1) / 2 - 1; }
inline int mode_index(int l, int m) {
  return l == lowest_degree ? m - 1 : mode_count(l - 1) + m - 1;
}

}  // namespace emri
