// Published catalogues whose headings do not say all that their columns hold.
#pragma once

#include "formats/catalogue/column_plan.hpp"

namespace emri {

/// If the header is that of Babak et al., arXiv:1703.09722, gives its columns their meanings.
/// Those that the user has named with --column or --carry stay as they are.
void read_published_layout(ColumnPlan& plan, const Options& options);

}  // namespace emri
