// What a call in FEW's conventions means in ours. This header is not installed.
#pragma once

#include "emrispin/generator.hpp"
#include "fisher/parameters.hpp"
#include "jobs/tables/box.hpp"

namespace emri {

/// Both ends included.
std::size_t sample_count(const FewCall& call);

/// `problem` with the call's source and duration. Refuses what is outside the model, by FEW's
/// names.
Problem<double> with_call(Problem<double> problem, const FewCall& call);

/// The ranges of m1, m2, a, p0, e0 and x0, which alone decide what a table must cover.
using FewBox = std::array<Interval<double>, 6>;

/// From ranges by FEW's names, each as one number or as two with a comma between.
FewBox box_of(const Arguments& ranges);
void check_within(const FewBox& box, const FewCall& call);
/// One for each kind of orbit in the box, and each sense. `ending` is that of its sources.
std::vector<SourceBox> parts_of(const FewBox& box, const Ending<double>& ending);

}  // namespace emri
