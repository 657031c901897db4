// From the options of one source to the physics that they mean, with every check that needs no
// flux.
#pragma once

#include "config/settings.hpp"
#include "fisher/parameters.hpp"

namespace emri {

inline constexpr std::size_t max_noise_file_bytes = std::size_t{16} << 20;

/// What --noise means: the model without confusion, and a line for the job's input if it is a file.
struct JobNoise {
  NoiseModel model;
  std::string fingerprint;
};

JobNoise noise_of(const Settings& settings);

/// A comment line that ties a job's input to the contents of a file.
std::string fingerprint_line(const std::string& key, std::string_view contents);

/// The source and its observation, with every parameter free.
template <class R>
Problem<R> source_of(const Settings& settings, const NoiseModel& noise, const R& unit);

/// The same with the options of emri_fisher.
template <class R>
Problem<R> problem_of(const Settings& settings, const NoiseModel& noise, const R& unit);

/// The value of --flux-lmax, or zero.
inline int flux_lmax_of(const Settings& settings) {
  return settings.integer("flux_lmax", lowest_degree, max_degree);
}

}  // namespace emri
