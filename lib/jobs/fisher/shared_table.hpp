// One stored flux table for all the sources of a catalogue, which later catalogues can use too.
#pragma once

#include "jobs/tables/provider.hpp"

namespace emri {

/// The job of emri_flux that writes it to `path`, once `tables` has been told of every source.
/// `accuracy` is that of the uncertainties, or zero.
template <class R>
Request shared_table_for(TableProvider<R>& tables, const std::string& path, int digits,
                         double accuracy);

}  // namespace emri
