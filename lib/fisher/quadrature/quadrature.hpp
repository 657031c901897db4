// The Fisher matrix from a few hundred nodes and no transform (see fisher/quadrature/rows.hpp),
// with checks of its own convergence and of its assumptions.
#pragma once

#include "fisher/forecast.hpp"

namespace emri {

/// The largest estimated error of the standard deviations that the method accepts.
inline constexpr double quadrature_tolerance = 3e-3;
/// The same with the products of different voices, which a source with side bands adds.
inline constexpr double crosstalk_tolerance = 1e-2;

struct Quadrature {
  Plan<double> plan;
  Forecast<double> forecast;
};

/// Throws Inaccurate, with the reason, where the full transform is needed.
Quadrature by_quadrature(const Model<double>& model, const Problem<double>& problem, Simd simd);

}  // namespace emri
