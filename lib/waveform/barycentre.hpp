// The polarisations as response codes take them: in the ecliptic's basis, in which
//
//   h_ij = h₊ (uu − vv) + h× (uv + vu),    u = −∂N̂/∂φ_S / sinθ_S (west),    v = −∂N̂/∂θ_S (north).
#pragma once

#include "waveform/polarisations.hpp"

namespace emri {

/// From the source's basis (e_ϑ, e_φ) to (u, v).
Polarisations<double> in_ecliptic_basis(Polarisations<double> z, const Source<double>& source);

}  // namespace emri
