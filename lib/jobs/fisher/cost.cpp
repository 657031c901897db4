#include "jobs/fisher/cost.hpp"

#include "fisher/derivatives/stability.hpp"
#include "jobs/tasks/transforms.hpp"

namespace emri {

template <class R>
Cost cost_of_analysis(const Problem<R>& problem, bool with_stability) {
  if (!problem.omitted.empty()) {
    Problem<R> plain = problem;
    plain.omitted.clear();
    Cost cost = cost_of_analysis(plain, with_stability);
    cost += {2, fit_seconds(problem), 0, 0};
    return cost;
  }
  if (problem.method == Method::quadrature)
    return {1.0 / sources_per_quadrature, quadrature_seconds(problem), 0, 0};
  const std::size_t axes = axes_of(problem).size();
  Cost cost = cost_of_products(problem.source, problem.observation, axes);
  const double points = problem.method == Method::stencil ? 4 * static_cast<double>(axes) - 4 : 0;
  const double variants = with_stability ? sweep_decades.size() : 1;
  cost.tasks = 2 + variants * (cost.tasks + points);
  cost.seconds =
      4 * exact_seconds(problem) + variants * (cost.seconds + points * point_seconds(problem));
  // Rank 0 gathers every point of a stencil, and holds two sets of derivatives beside them.
  if (points > 0)
    cost.memory_bytes += (variants * points + 2 * static_cast<double>(axes)) *
                         channel_count(problem.observation.response) *
                         envelope_bytes(problem.source, problem.observation);
  return cost;
}

#define EMRI_INSTANTIATE(R) template Cost cost_of_analysis(const Problem<R>&, bool);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
