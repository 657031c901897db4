// Forecasts to the layout of data-schemas/fisher.json.
#pragma once

#include <set>

#include "jobs/fisher/analysis.hpp"

namespace emri {

/// A file has places for the parameters that any of its sources has.
using FileParameters = std::set<Parameter>;

/// The names along the axes of the datasets.
void write_fisher_names(ResultWriter& file, const FileParameters& parameters, bool with_stability,
                        bool with_biases);

/// One row of each dataset under sources/. `problem` and `settings` are null if they were refused.
template <class R>
void write_source(ResultWriter& file, const FileParameters& parameters, const Settings* settings,
                  const Problem<R>* problem, const Outcome<Analysis<R>>& outcome);

/// The waveform evaluations of one source's stencil.
template <class R>
void write_stencil(ResultWriter& file, const FileParameters& parameters, std::size_t source,
                   const Problem<R>& problem, const Analysis<R>& analysis);

void write_bias(ResultWriter& file, const FileParameters& parameters,
                const std::optional<Bias>& bias);

void write_stability(ResultWriter& file, const std::optional<Stability>& stability);

}  // namespace emri
