// LISA as a rigid equilateral triangle that cartwheels around the Sun once a year.
#pragma once

#include <array>

#include "inspiral/source.hpp"
#include "numeric/arithmetic/complex.hpp"

namespace emri {

inline constexpr double arm_metres = 2.5e9;

template <Plain P>
P arm_seconds(const P& unit) {
  return arm_metres / light_speed(unit);
}

template <Plain P>
struct Constellation {
  Vector3<P> centre;                     // from the Sun, in seconds
  Vector3<P> velocity;                   // of the centre, over c
  std::array<Vector3<P>, 3> spacecraft;  // from the centre, in arm lengths
};

/// With α = 2πt/year and β = 2πj/3, spacecraft j is at
/// (cos(2α − β) − 3cosβ, sin(2α − β) − 3sinβ, −2√3 cos(α − β))/(4√3).
template <Plain P>
Constellation<P> constellation_at(const P& seconds) {
  const P rate = 2 * pi_like(seconds) / year_seconds(seconds);
  const Complex<P> alpha = cis(rate * seconds);
  const P root3 = sqrt(like(seconds, 3));
  const P au = au_seconds(seconds);
  Constellation<P> lisa{{au * alpha.re, au * alpha.im, like(au, 0)},
                        {-rate * au * alpha.im, rate * au * alpha.re, like(au, 0)},
                        {}};
  Complex<P> beta{like(au, 1)};
  for (Vector3<P>& x : lisa.spacecraft) {
    const Complex<P> planar = (alpha * alpha * conj(beta) - 3 * beta) / (4 * root3);
    x = {planar.re, planar.im, -0.5 * (alpha * conj(beta)).re};
    beta = beta * Complex<P>{like(au, -0.5), root3 / 2};
  }
  return lisa;
}

}  // namespace emri
