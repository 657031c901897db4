// From the rows of a user's table to a smooth function. An inspiral is integrated to twelve digits
// and differentiated, which a spline's joints would not allow, so one series is fitted to all rows.
#pragma once

#include "inspiral/extra_flux.hpp"

namespace emri {

struct ShapePoint {
  double e = 0;
  double p = 0;
  double g = 0;
};

/// `points` are sorted by e and then p, with at least two for each e. The numbers of terms are
/// those that best predict each row from all the others, and the error of that prediction is the
/// misfit.
TabulatedShape fit_shape(const std::vector<ShapePoint>& points);

}  // namespace emri
