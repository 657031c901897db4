// What a call in FEW's conventions means in ours. This header is not installed.
#pragma once

#include "emrispin/generator.hpp"
#include "fisher/parameters.hpp"

namespace emri {

/// Both ends included.
std::size_t sample_count(const FewCall& call);

/// `problem` with the call's source and duration. Refuses what is outside the model, by FEW's
/// names.
Problem<double> with_call(Problem<double> problem, const FewCall& call);

}  // namespace emri
