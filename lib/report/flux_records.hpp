// The points of a flux file as JSON records, each with the errors that hold for it as printed.
#pragma once

#include <array>

#include "report/json.hpp"

namespace emri {

inline constexpr std::array energy_fluxes{"flux_inf", "flux_hor", "dflux_inf", "dflux_hor"};

/// `modes` asks for those of sums too. A point that is one mode always has it.
void for_each_point(const Hdf5File& file, bool modes, const RecordSink& sink);

/// The datasets that no stated error covers, such as "points/g_p".
std::vector<std::string> uncovered_in(const Hdf5File& file);

}  // namespace emri
