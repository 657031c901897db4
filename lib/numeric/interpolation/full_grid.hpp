// Interpolation on all the combinations of Chebyshev nodes in four variables.
//
// It takes more nodes than a sparse grid does. But what it cannot resolve stays near the place
// where it is, whereas a sparse grid magnifies that and spreads it over the whole range.
#pragma once

#include "numeric/interpolation/sparse_series.hpp"

namespace emri {

/// The nodes, with so many in each variable. Those in x are adjacent, and those in v farthest.
std::vector<std::array<double, 4>> full_grid_nodes(const Degrees& counts);

/// The series through the values at those nodes, which are given as [node][function].
SparseSeries series_through(const Degrees& counts, std::span<const double> values);

}  // namespace emri
