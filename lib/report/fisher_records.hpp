// The sources of a result of emri_fisher, as the records that --json prints.
#pragma once

#include "report/json.hpp"

namespace emri {

/// The matrices are left out unless `with_matrices`.
void for_each_source(const Hdf5File& file, bool with_matrices, const RecordSink& sink);

}  // namespace emri
