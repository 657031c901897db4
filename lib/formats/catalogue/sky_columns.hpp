// The columns that give a source's position in a frame of their own: ra and dec, Galactic
// coordinates, or the parts of astropy's SkyCoord.
#pragma once

#include "formats/catalogue/column_plan.hpp"

namespace emri {

/// Leaves at most one pair of them to set theta_s and phi_s, and carries the others.
void read_sky_columns(ColumnPlan& plan, const Table& table, const Settings& settings);

}  // namespace emri
