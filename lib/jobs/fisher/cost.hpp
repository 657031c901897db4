// The expected time and memory of one source's analysis, for the order of tasks and for --dry-run.
#pragma once

#include "fisher/parameters.hpp"
#include "jobs/tasks/transform_cost.hpp"

namespace emri {

inline constexpr std::size_t sources_per_quadrature = 32;

/// Each on one core: an evaluation of the stencil, the exact derivatives, and a whole quadrature.
template <class R>
double point_seconds(const Problem<R>& problem) {
  const double size = std::pow(panel_nodes(problem.source.spin) / 20.0, 2.3);
  const double modes = mode_count(problem.observation.lmax) *
                       expected_voices(problem.source, problem.observation) /
                       problem.observation.lmax;
  return (std::is_same_v<R, double> ? 1e-4 : 0.01) * (4 + modes) * size;
}

template <class R>
double exact_seconds(const Problem<R>& problem) {
  return point_seconds(problem) * (std::is_same_v<R, double> ? 4 : 6);
}

template <class R>
double quadrature_seconds(const Problem<R>& problem) {
  return exact_seconds(problem) * 0.8;
}

template <class R>
double fit_seconds(const Problem<R>& problem) {
  const bool is_slow = problem.method == Method::quadrature && !problem.omits(e0);
  return 20 * exact_seconds(problem) +
         (is_slow
              ? 0
              : 3 * cost_of_products(problem.source, problem.observation, problem.free.size() + 1)
                        .seconds);
}

template <class R>
Cost cost_of_analysis(const Problem<R>& problem, bool with_stability);

}  // namespace emri
