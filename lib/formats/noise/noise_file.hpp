// A user's noise curve: which columns hold it, in which units, and whether it is believable.
#pragma once

#include "config/settings.hpp"
#include "detector/noise.hpp"

namespace emri {

struct NoiseFile {
  NoiseCurve curve;
  std::string notes;             // lines that say how it was read, and any warning
  std::string fingerprint = {};  // a comment line for the job's input, unless its units are ours
};

/// `text` is that of the file which --noise names.
NoiseFile read_noise_file(const std::string& text, const Settings& settings);

}  // namespace emri
