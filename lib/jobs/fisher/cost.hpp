// The expected time and memory of one source's analysis, for the order of tasks and for --dry-run.
#pragma once

#include "fisher/parameters.hpp"
#include "jobs/tasks/transform_cost.hpp"

namespace emri {

inline constexpr std::size_t sources_per_quadrature = 32;

/// Of one evaluation of the signal at the nodes of its timeline, in finite differences. All other
/// work on the nodes is counted in these.
template <class R>
double point_seconds(const Problem<R>& problem) {
  constexpr double mode_price = std::is_same_v<R, double> ? 1e-4 : 0.01;
  constexpr double modes_like_the_inspiral = 4;
  // The nodes, and the terms of every series, grow in proportion to the digits.
  const double size = std::pow(panel_nodes(problem.source.spin) / 20.0, 2.3);
  const double modes = mode_count(problem.observation.lmax) *
                       expected_voices(problem.source, problem.observation) /
                       problem.observation.lmax;
  return mode_price * (modes_like_the_inspiral + modes) * size;
}

template <class R>
double exact_seconds(const Problem<R>& problem) {
  constexpr double evaluations = std::is_same_v<R, double> ? 4 : 6;
  return evaluations * point_seconds(problem);
}

/// It takes the derivatives several times, but on far fewer nodes.
template <class R>
double quadrature_seconds(const Problem<R>& problem) {
  constexpr double derivatives = 0.8;
  return derivatives * exact_seconds(problem);
}

template <class R>
double fit_seconds(const Problem<R>& problem) {
  constexpr double derivatives = 20;
  const double transforms = problem.method == Method::quadrature && !problem.omits(e0) ? 0 : 3;
  return derivatives * exact_seconds(problem) +
         transforms *
             cost_of_products(problem.source, problem.observation, problem.free.size() + 1).seconds;
}

template <class R>
Cost cost_of_analysis(const Problem<R>& problem, bool with_stability);

}  // namespace emri
