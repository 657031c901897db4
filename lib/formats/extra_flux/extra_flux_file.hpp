// The table of --extra-flux-file: columns of p and g, or of p, e and g.
#pragma once

#include "config/settings.hpp"
#include "inspiral/extra_flux.hpp"

namespace emri {

struct ExtraFluxFile {
  TabulatedShape shape;
  std::string notes;  // for Job::notes
};

/// `text` is the contents of the file that the settings name.
ExtraFluxFile read_extra_flux_file(const std::string& text, const Settings& settings);

}  // namespace emri
