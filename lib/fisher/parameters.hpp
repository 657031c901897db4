// The parameters, and what a job asks about them.
#pragma once

#include <array>
#include <string_view>

#include "detector/signal.hpp"

namespace emri {

enum Parameter : int {
  ln_M,
  ln_mu,
  spin_a,
  chi,
  r0,
  phi0,
  ln_D,
  theta_S,
  phi_S,
  theta_K,
  phi_K,
  e0,
  phi_r0
};

/// A circular source has all but the last two.
inline constexpr int parameter_count = 13;
inline constexpr int circular_parameter_count = 11;
inline constexpr std::array<std::string_view, parameter_count> parameter_names{
    "ln_M",    "ln_mu", "a",       "chi",   "r0", "phi0",  "ln_D",
    "theta_S", "phi_S", "theta_K", "phi_K", "e0", "phi_r0"};

enum class Method { stencil, exact, quadrature };
inline constexpr std::array<std::string_view, 3> method_names{"stencil", "exact", "quadrature"};

/// One source, and the question asked of it. Zero stands for "not given".
template <class R>
struct Problem {
  Source<R> source;
  Observation<R> observation;
  Method method = Method::stencil;
  std::vector<Parameter> free;  // in rising order
  std::vector<R> priors;        // the standard deviation of each Parameter
  std::vector<double> steps;    // of the stencil, for each Parameter
  R snr;                        // to scale the errors to
};

/// One direction in which the waveform is differentiated.
struct Axis {
  Parameter parameter = ln_M;
  /// At a pole an azimuth has no effect. The arc across its meridian is used instead, so that the
  /// other errors still allow for motion that way. The azimuth's own error is then infinite.
  bool across = false;
};

/// The free parameters, and last ln_D if it is fixed: the SNR comes from its column.
template <class R>
std::vector<Axis> axes_of(const Problem<R>& problem) {
  const auto at_pole = [](const Direction<R>& d) { return abs(sin(d.theta)) < 1e-15; };
  std::vector<Axis> axes;
  for (const Parameter p : problem.free) {
    const bool idle = (p == phi_S && at_pole(problem.source.sky)) ||
                      (p == phi_K && at_pole(problem.source.momentum));
    axes.push_back({p, idle && problem.priors[p] == 0});
  }
  if (std::count(problem.free.begin(), problem.free.end(), ln_D) == 0)
    axes.push_back({ln_D, false});
  return axes;
}

/// The column of ln_D, which is minus the signal.
inline std::size_t distance_column(const std::vector<Axis>& axes) {
  return std::find_if(axes.begin(), axes.end(), [](const Axis& a) { return a.parameter == ln_D; }) -
         axes.begin();
}

/// The value of each Parameter. Logarithms are of solar masses and of Gpc.
template <class R>
std::vector<R> parameter_values(const Source<R>& s) {
  return {log(s.primary_mass),
          log(s.secondary_mass),
          s.spin,
          s.secondary_spin,
          s.r0,
          s.phi0,
          log(s.distance),
          s.sky.theta,
          s.sky.phi,
          s.momentum.theta,
          s.momentum.phi,
          s.e0,
          s.phi_r0};
}

/// Moves a source by `amount` along an axis.
template <class T>
void displace(Source<T>& s, const Axis& axis, const T& amount) {
  const std::array<T*, parameter_count> values{&s.primary_mass,
                                               &s.secondary_mass,
                                               &s.spin,
                                               &s.secondary_spin,
                                               &s.r0,
                                               &s.phi0,
                                               &s.distance,
                                               &s.sky.theta,
                                               axis.across ? &s.sky.across : &s.sky.phi,
                                               &s.momentum.theta,
                                               axis.across ? &s.momentum.across : &s.momentum.phi,
                                               &s.e0,
                                               &s.phi_r0};
  T& value = *values[axis.parameter];
  const bool logarithmic =
      axis.parameter == ln_M || axis.parameter == ln_mu || axis.parameter == ln_D;
  value = logarithmic ? value * exp(amount) : value + amount;
}

}  // namespace emri
