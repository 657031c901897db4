// The angles of FastEMRIWaveforms (FEW) in our terms. docs/few.md has the whole conversion.
#pragma once

#include "numeric/arithmetic/dual.hpp"

namespace emri {

/// Of the cosine of an orbit's or a spin's tilt. Wide enough for π in single precision.
inline constexpr double most_misalignment = 1e-9;

/// FEW puts the observer at the azimuth −π/2 of the source's frame, and we at 0.
template <class R>
R phi0_from_few(const R& Phi_phi0) {
  return Phi_phi0 + pi_like(Phi_phi0) / 2;
}

/// FEW's angles follow the primary's spin, and ours the orbit. Against the spin, the colatitude of
/// the axis is this,
template <class R>
R retrograde_colatitude(const R& qK) {
  return pi_like(qK) - qK;
}

/// and its longitude and the orbital phase are each this.
template <class R>
R retrograde_azimuth(const R& phi) {
  return phi + pi_like(phi);
}

}  // namespace emri
