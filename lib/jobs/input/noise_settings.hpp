// The options of the noise, and what they mean for one source.
#pragma once

#include "config/settings.hpp"
#include "detector/noise.hpp"

namespace emri {

Options noise_options();

/// The job's noise with the Galactic confusion that one source asks for.
NoiseModel with_confusion(NoiseModel noise, const Settings& settings, double years);

}  // namespace emri
