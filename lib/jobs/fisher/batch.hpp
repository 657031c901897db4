// Some sources of a job, from their problems to their outcomes, with the tables that they need of
// their own made as they go.
#pragma once

#include "jobs/fisher/analysis.hpp"
#include "jobs/tables/provider.hpp"

namespace emri {

/// With more tubes than this, each is made within the task of its source, and not by all ranks.
inline constexpr std::size_t many_tubes = 8;

template <class R>
struct BatchRow {
  std::optional<Problem<R>> problem;  // unless it was refused
  int flux_lmax = 0;
  std::string label;  // these two as in Case
  std::size_t chunk = 0;
  std::optional<Outcome<Analysis<R>>> outcome;
};

/// Gives each row an outcome, unless it has one.
template <class R>
void settle(std::vector<BatchRow<R>>& rows, Scheduler& scheduler, TableProvider<R>& tables,
            const std::optional<StabilityCheck>& check, bool keep_stencils);

}  // namespace emri
