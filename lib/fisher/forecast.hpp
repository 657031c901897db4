// What is reported of one source.
#pragma once

#include "fisher/budget/budget.hpp"
#include "fisher/budget/outlook.hpp"

namespace emri {

/// A number, and proven bounds on it in the sense of fisher/covariance.hpp.
template <class R>
struct Bounded {
  R value;
  R lower;
  R upper;
};

/// Quantities with an error, after the parameters.
inline constexpr std::array<std::string_view, 2> derived_names{"t_end", "r0_offset"};
inline constexpr int quantity_count = parameter_count + std::ssize(derived_names);

/// What is reported of a source's path, in the user's terms.
struct PathSummary {
  double e0 = 0;
  double final_eccentricity = 0;
  double final_x = 1;
  int voices = 0;
  std::vector<OrbitalResonance> resonances = {};
};

template <class R>
PathSummary summary_of(const Model<R>& model, const Plan<R>& plan) {
  const OffCircle<double>& last = plan.schedule.last;
  return {to_double(plan.source.e0), last[e_shape], plan.source.sense * cosine_of(last[tilt_shape]),
          static_cast<int>(plan.voices.size()), resonances_of(model, plan)};
}

/// Every list has a place for each parameter. NaN marks one that is fixed or undefined, as is an
/// azimuth at a pole.
template <class R>
struct Forecast {
  Method method = Method::stencil;  // the one that was used
  R snr;
  R r0;
  R t_end;                        // seconds
  std::vector<Bounded<R>> sigma;  // [quantity]
  Matrix<R> fisher;               // without priors
  Matrix<R> covariance;
  std::vector<Bounded<R>> areas;  // of the sky and of the orientation, in steradians
  double conditioning = 0;        // ρ
  Budget budget;
  std::vector<std::string> warnings;
  PathSummary path = {};
  Outlook outlook = {};
  int lmax = 0;  // of the waveform
};

/// One with no numbers but an SNR.
template <class R>
Forecast<R> blank_forecast(double snr = no_value);

template <class R>
Forecast<R> make_forecast(const Model<R>& model, const Problem<R>& problem, const Plan<R>& plan,
                          const Derivatives<R>& derivatives, const Covariance& covariance,
                          Budget budget, const Outlook& outlook);

}  // namespace emri
