// The curves that all sources of a job share: the noise, and the table of an extra flux.
#pragma once

#include "config/settings.hpp"
#include "detector/noise.hpp"

namespace emri {

struct JobFiles {
  NoiseModel noise;         // without confusion
  std::string fingerprint;  // lines that tie the job's input to the files' contents
  std::string notes = {};   // for Job::notes
  std::shared_ptr<const TabulatedShape> extra_flux = nullptr;
};

JobFiles files_of(const Settings& settings);

/// A comment line that ties a job's input to the contents of a file.
std::string fingerprint_line(const std::string& key, std::string_view contents);

}  // namespace emri
