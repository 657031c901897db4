// Smooth interpolants of the total flux F and of the amplitudes A = Z_inf/ω², each with its
// σ-derivative at fixed radius. They are Chebyshev series of r⁵F and r^(ℓ/2) A, which vary little.
#pragma once

#include "modes/indices.hpp"
#include "numeric/interpolation/chebyshev_point.hpp"
#include "numeric/linear/matrix.hpp"
#include "tables/circle_grid.hpp"
#include "tables/curve.hpp"

namespace emri {

template <class R>
struct PointFlux;

template <class R>
struct CircleTable {
  /// Coefficients of one real function: [radial term][spin term].
  using Surface = Matrix<R>;

  TableDomain<R> domain;
  int flux_lmax = 0;
  int amplitude_lmax = 0;
  std::vector<Surface> flux;        // F⁰, F¹
  std::vector<Surface> tail;        // a smooth estimate of what the cut in ℓ leaves out of those
  std::vector<Surface> amplitudes;  // for each mode Re A⁰, Re A¹, Im A⁰, Im A¹
  double tail_error = 0;            // relative to the flux, at the worst node; an estimate
  double flux_error = 0;            // of its interpolation, likewise
};

/// `points` are the table's nodes, with modes kept up to amplitude_lmax.
template <class R>
CircleTable<R> fit_table(const TableDomain<R>& domain, const std::vector<PointFlux<R>>& points,
                         int flux_lmax, int amplitude_lmax);

/// The last coefficients over the largest, in each direction: an estimate of the relative error.
struct InterpolationError {
  double radial = 0;
  double spin = 0;
};

/// Those errors over their tolerances: interpolation_tolerance for the flux, and two thirds as many
/// digits for the amplitudes. Both are at most 1 in a table that has converged.
template <class R>
InterpolationError excess_error(const CircleTable<R>& table);

/// The table with an error like its own truncation put into its last coefficients, and with its
/// tail added. How much a result moves with each shows how much it owes to interpolation, and to
/// the cut in ℓ.
template <class R>
CircleTable<R> coarsened(CircleTable<R> table);
template <class R>
CircleTable<R> with_tail(CircleTable<R> table);

/// The estimated tail of the flux sum over the flux, on one orbit.
double relative_tail(const CircleTable<double>& table, double a, double r);

/// The table that lies `part` of the way from one to another of the same shape.
template <class R>
CircleTable<R> blended(CircleTable<R> from, const CircleTable<R>& to, double part);

/// As in tables/curve.hpp. A circle has only k = n = 0.
template <class R>
Voices voices_of(const CircleTable<R>& /*table*/, int lmax) {
  Voices voices;
  for (int m = 1; m <= lmax; ++m) voices.push_back({m});
  return voices;
}

template <class R>
std::vector<ModeIndex> modes_of(const CircleTable<R>& /*table*/, const Voices& voices, int lmax) {
  std::vector<ModeIndex> modes;
  for (const Voice& voice : voices) {
    for (int l = std::max(voice.m, lowest_degree); l <= lmax; ++l) modes.push_back({l, voice.m});
  }
  return modes;
}

}  // namespace emri
