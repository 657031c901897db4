// How the errors of a source answer to the imperfections of its flux table: the derivatives are
// taken again with the table changed, and compared on the nodes of the timeline.
#pragma once

#include "fisher/budget/budget.hpp"

namespace emri {

/// A quick budget measures a part only if a plain estimate from the table's error matters.
enum class Effort { quick, thorough };

/// Fills in the parts of the budget that come from the model's table. The plan may have only the
/// loudest of the source's voices.
template <class R>
void add_table_parts(Budget& budget, const Model<R>& model, const Problem<R>& problem,
                     const Plan<R>& plan, const Derivatives<R>& exact, const Covariance& covariance,
                     Effort effort, Simd simd);

}  // namespace emri
