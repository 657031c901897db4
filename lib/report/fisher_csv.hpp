// A result of emri_fisher as --csv prints it: one line for each source.
#pragma once

#include "report/report.hpp"

namespace emri {

void write_fisher_csv(const Hdf5File& file, const Sink& sink);

}  // namespace emri
