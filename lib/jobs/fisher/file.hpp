// Forecasts to the layout of data-schemas/fisher.json.
#pragma once

#include "jobs/fisher/analysis.hpp"

namespace emri {

/// The names along the axes of the datasets. A file has places for the first `parameters`, which
/// are as many as any of its sources has.
void write_fisher_names(ResultWriter& file, int parameters, bool with_stability);

/// One row of each dataset under sources/. `problem` and `settings` are null if they were refused.
template <class R>
void write_source(ResultWriter& file, int parameters, const Settings* settings,
                  const Problem<R>* problem, const Outcome<Analysis<R>>& outcome);

/// The waveform evaluations of one source's stencil.
template <class R>
void write_stencil(ResultWriter& file, std::size_t source, const Problem<R>& problem,
                   const Analysis<R>& analysis);

void write_stability(ResultWriter& file, const std::optional<Stability>& stability);

}  // namespace emri
