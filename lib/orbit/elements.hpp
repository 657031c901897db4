// What is averaged over an eccentric orbit: its frequencies and actions, and from those the rates
// at which fluxes change p and e. R is double or BigFloat; double works in long double inside.
#pragma once

#include <vector>

#include "orbit/guide.hpp"

namespace emri {

/// The geodesic that an orbit tends to as σ → 0, and what stays fixed on the way.
template <class R>
struct OrbitShape {
  R a;
  R p;
  R e;
  Fixed fixed = Fixed::radius;
};

/// A rate of change of each of two quantities.
template <class T>
struct Rates {
  T p;
  T e;
};

/// Each Dual is x⁰ + σx¹.
template <class R>
struct OrbitElements {
  R separatrix;
  Dual<R> e;
  Dual<R> energy;
  Dual<R> angular_momentum;
  Dual<R> omega_phi;
  Dual<R> omega_r;  // NaN on a circle that is not outside the ISCO
  /// G_p and G_e/e for a unit of F_J, and for a unit of F_r/e². With the radial action in place of
  /// the energy, nothing cancels at small e.
  Rates<Dual<R>> per_momentum;
  Rates<Dual<R>> per_action;

  /// G_p and G_e/e, where d(p, e)/dt = −qG, from F_J and F_r.
  [[nodiscard]] Rates<Dual<R>> rates(const Dual<R>& momentum, const Dual<R>& radial) const {
    const Dual<R> action = e.value > 0 ? radial / square(e) : Dual<R>();
    return {per_momentum.p * momentum + per_action.p * action,
            per_momentum.e * momentum + per_action.e * action};
  }
};

/// Throws BadInput where the frequencies that are to stay fixed do not determine the orbit.
template <class R>
OrbitElements<R> orbit_elements(const OrbitShape<R>& name);

/// The orbit itself, in double, long double or BigFloat.
template <class P>
EccentricOrbit<Dual<P>> named_orbit(const OrbitShape<P>& name);

/// How evenly spaced points in ψ resolve the modes of a geodesic.
class Resolution {
 public:
  /// Chooses the β that needs the fewest points for the loudest modes of degree l.
  Resolution(double a, double p, double e, int l);

  [[nodiscard]] double beta() const { return beta_; }
  /// Fourier coefficients in ψ of the orbit's own functions fall by e to this power at each step.
  [[nodiscard]] double decay() const { return decay_; }
  /// The most radians that a mode's integrand turns in a unit of ψ.
  [[nodiscard]] double fastest_turn(double m, double omega) const;

  /// The least and the greatest dφ/dt, and the greatest |dr/dt|/r.
  struct Speeds {
    double slowest;
    double fastest;
    double radial;
  };
  [[nodiscard]] Speeds speeds() const;

 private:
  void sample(const EccentricOrbit<double>& orbit, double beta);

  double beta_ = 0;
  double decay_ = 0;
  std::vector<Place<double>> places_;
};

/// sin(πj/2n) for j = 0 ... n, which read backwards are the cosines.
template <Plain P>
std::vector<P> quarter_sines(int n, const P& unit) {
  const P step = pi_like(unit) / (2 * n);
  std::vector<P> sines;
  sines.reserve(n + 1);
  for (int j = 0; j <= n; ++j) sines.push_back(sin(step * j));
  return sines;
}

}  // namespace emri
