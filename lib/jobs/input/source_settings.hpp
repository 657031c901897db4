// From the options of one source to the physics that they mean, with every check that needs no
// flux.
#pragma once

#include "fisher/parameters.hpp"
#include "jobs/input/job_files.hpp"

namespace emri {

/// The source and its observation, with every parameter free.
template <class R>
Problem<R> source_of(const Settings& settings, const JobFiles& files, const R& unit);

/// The same with the options of emri_fisher.
template <class R>
Problem<R> problem_of(const Settings& settings, const JobFiles& files, const R& unit);

/// The value of --flux-lmax, or zero.
inline int flux_lmax_of(const Settings& settings) {
  return settings.integer("flux_lmax", lowest_degree, max_degree);
}

/// Whether the program chooses the last degree of the waveform.
bool has_automatic_lmax(const Settings& settings);
/// --accuracy asks for that, unless a degree is given.
void apply_accuracy(Settings& settings);

}  // namespace emri
