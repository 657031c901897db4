// From the options of the noise, and a user's file, to a noise model.
#pragma once

#include "config/settings.hpp"
#include "detector/noise.hpp"

namespace emri {

Options noise_options();

inline constexpr std::size_t max_noise_file_bytes = std::size_t{16} << 20;

/// What --noise means: the model without confusion, and a line for the job's input if it is a file.
struct JobNoise {
  NoiseModel model;
  std::string fingerprint;
  std::string notes = {};  // for Job::notes
};

JobNoise noise_of(const Settings& settings);

/// A comment line that ties a job's input to the contents of a file.
std::string fingerprint_line(const std::string& key, std::string_view contents);

/// The job's noise with the Galactic confusion that one source asks for.
NoiseModel with_confusion(NoiseModel noise, const Settings& settings, double years);

}  // namespace emri
