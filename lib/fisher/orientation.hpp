// The orientations of an inclined source at which its five angles are not all measurable.
#pragma once

#include "fisher/parameters.hpp"

namespace emri {

/// Changes the question so that the other parameters still get their errors, and adds a warning
/// that says how.
template <class R>
void put_in_regular_form(Problem<R>& problem) {
  // Below this spin the plane of any orbit turns by far less than its error.
  constexpr double least_spin = 1e-7;
  // The errors change by about this much, and the conditioning by one over it.
  constexpr double least_view = 1e-4;
  Source<R>& source = problem.source;
  if (!source.is_inclined()) return;
  const auto is_unknown = [&](Parameter p) {
    return std::ranges::count(problem.free, p) > 0 && problem.priors[p] == 0;
  };
  if (abs(source.spin) < least_spin &&
      std::ranges::all_of(std::array{x0, phi0, phi_theta0, theta_K, phi_K}, is_unknown)) {
    std::erase_if(problem.free, [](Parameter p) { return p == theta_K || p == phi_K; });
    problem.warnings.emplace_back(
        "Without a spin the axis means nothing, so theta_K and phi_K cannot be measured. They are "
        "held fixed, and x0, phi0 and phi_theta0 give the orbit's plane against that axis.");
  }
  const auto is_direction = [](Parameter p) { return p >= theta_S && p <= phi_K; };
  if (wave_frame(rounded(source)).sine < 1000 * face_on_sine &&
      std::ranges::any_of(problem.free, is_direction)) {
    source.axis.theta = source.axis.theta + source.sense * least_view;
    problem.warnings.emplace_back(
        "The line of sight lies along the spin axis, where phi0 has no meaning. The uncertainties "
        "are those with theta_K moved by 1e-4 rad.");
  }
}

}  // namespace emri
