// Forecasts for a group of sources, with each step spread over the ranks.
#pragma once

#include "fisher/bias/bias.hpp"
#include "fisher/derivatives/stability.hpp"
#include "jobs/fisher/cost.hpp"
#include "jobs/fisher/tasks.hpp"
#include "jobs/tables/provider.hpp"

namespace emri {

template <class R>
struct Case {
  Problem<R> problem;
  std::shared_ptr<const Context> model;
  std::string label;      // for errors
  std::size_t chunk = 0;  // Only sources of one chunk share a task.
  std::shared_ptr<const Context> template_model = nullptr;  // if it omits an effect
};

template <class R>
struct Analysis {
  Forecast<R> forecast;
  // Of the stencil, if that was the method:
  Timeline<R> timeline;
  Voices voices;
  std::vector<double> steps;
  StencilDifferences<R> differences;
  std::optional<Stability> stability;
  std::optional<Bias> bias = std::nullopt;
};

struct StabilityCheck {
  double perturbation = 0;
  std::uint64_t seed = 0;
};

/// Whether a source whose quadrature has ended so gets another try.
bool needs_full_transform(Status status, const std::string& message);

/// The question that is then asked.
template <class R>
Problem<R> fallback_of(Problem<R> problem) {
  problem.method = Method::exact;
  problem.observation.in_pieces = true;
  return problem;
}

/// A source that fails has its status and message in its place.
template <class R>
std::vector<Outcome<Analysis<R>>> analyse(Scheduler& scheduler, const std::vector<Case<R>>& cases,
                                          const std::optional<StabilityCheck>& check,
                                          bool keep_stencils);

}  // namespace emri
