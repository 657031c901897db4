// The voices of an eccentric signal that others will difference.
//
// A voice that was either kept or dropped would jump in as the parameters vary, and a finite
// difference would divide that jump by its step. So the faintest voices fade out instead, by
// factors that are smooth in the inspiral's parameters and do not depend on the view.
#pragma once

#include "detector/signal.hpp"

namespace emri {

/// Drops the silent voices from a draft, and returns the factors of the others. What they all lose
/// is within the plan's voice tolerance of the power over all directions, at any moment.
std::vector<double> fade_voices(const Model<double>& model, Plan<double>& draft);

}  // namespace emri
