// The forecast of a source whose inner products have come from the full transform.
#pragma once

#include "fisher/forecast.hpp"

namespace emri {

/// `by_stencil` are the derivatives of those products, if that was the method. The exact ones are
/// computed again here, since all of them at once may take gigabytes.
template <class R>
Forecast<R> by_transform(const Model<R>& model, const Problem<R>& problem, const Plan<R>& plan,
                         const Derivatives<R>& by_stencil, const Matrix<Ball>& products, Simd simd);

}  // namespace emri
