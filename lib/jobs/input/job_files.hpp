// The curves that all sources of a job share: the noise, and the table of an extra flux.
#pragma once

#include "config/settings.hpp"
#include "detector/noise.hpp"
#include "formats/text/fingerprint.hpp"

namespace emri {

struct JobFiles {
  NoiseModel noise;         // without confusion
  std::string fingerprint;  // lines that tie the job's input to the files' contents
  std::string notes = {};   // for Job::notes
  std::shared_ptr<const TabulatedShape> extra_flux = nullptr;
};

JobFiles files_of(const Settings& settings);

}  // namespace emri
