// What is averaged over an orbit: its frequencies and actions, and from those the rates at which
// fluxes change p, e and x. R is double or BigFloat; double works in long double inside.
#pragma once

#include <array>

#include "orbit/guide.hpp"

namespace emri {

/// G_p, G_e/e and G_x/(1 − x), where d(p, e, x)/dt = −qG.
template <class T>
struct Rates {
  T p;
  T e;
  T x;
};

/// Each Dual is x⁰ + σx¹.
template <class R>
struct OrbitElements {
  R separatrix;
  Dual<R> e;
  R x;
  Dual<R> energy;
  Dual<R> angular_momentum;
  Dual<R> omega_phi;
  Dual<R> omega_theta;
  Dual<R> omega_r;  // NaN on a circle that is not outside the ISCO
  /// The rates for a unit of F_J, of F_r/e² and of F_θ/(1 − x). With the actions in place of E and
  /// Q, nothing cancels near a circle or near the equator.
  Rates<Dual<R>> per_momentum;
  Rates<Dual<R>> per_radial_action;
  Rates<Dual<R>> per_polar_action;
  std::array<R, 3> carter_gradient;  // ∂Q/∂(J, J_r, J_θ), of the geodesic

  /// From the fluxes F_J, F_r and F_θ of the three actions.
  [[nodiscard]] Rates<Dual<R>> rates(const Dual<R>& momentum, const Dual<R>& radial,
                                     const Dual<R>& polar) const {
    const Dual<R> of_r = e.value > 0 ? radial / square(e) : Dual<R>();
    const Dual<R> of_theta = x < 1 ? polar / (1 - x) : Dual<R>();
    const auto rate = [&](Dual<R> Rates<Dual<R>>::*part) {
      return per_momentum.*part * momentum + per_radial_action.*part * of_r +
             per_polar_action.*part * of_theta;
    };
    return {rate(&Rates<Dual<R>>::p), rate(&Rates<Dual<R>>::e), rate(&Rates<Dual<R>>::x)};
  }

  /// The geodesic flux of Carter's constant, from F_E = Ω_φF_J + Ω_θF_θ + Ω_rF_r and two of those.
  [[nodiscard]] R carter_flux(const Dual<R>& F_E, const Dual<R>& F_J,
                              const Dual<R>& F_theta) const {
    if (x == 1) return like(x, 0);
    const auto& [by_momentum, by_radial_action, by_polar_action] = carter_gradient;
    const Dual<R> F_r = (F_E - omega_phi * F_J - omega_theta * F_theta) / omega_r;
    return by_momentum * F_J.value + by_radial_action * F_r.value + by_polar_action * F_theta.value;
  }
};

/// Throws BadInput where the frequencies that are to stay fixed do not determine the orbit.
template <class R>
OrbitElements<R> orbit_elements(const OrbitShape<R>& shape);

/// The guide of an orbit outside the separatrix, in double, long double or BigFloat.
template <class P>
BoundGuide<Dual<P>> guide_of(const OrbitShape<P>& shape);

}  // namespace emri
