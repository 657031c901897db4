// How the errors of a source answer to the imperfections of its flux table: the derivatives are
// taken again with the table changed, and compared on the nodes of the timeline.
#pragma once

#include "fisher/budget/budget.hpp"

namespace emri {

/// Fills in the parts of the budget that come from an eccentric source's table and voices. For
/// quadrature, a part is measured only if a plain estimate from the table's error matters.
void add_eccentric_parts(Budget& budget, const Model<double>& model, const Problem<double>& problem,
                         const Plan<double>& plan, const Derivatives<double>& exact,
                         const Covariance& covariance, Simd simd);

}  // namespace emri
