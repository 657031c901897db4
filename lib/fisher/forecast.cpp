#include "fisher/forecast.hpp"

#include <fmt/core.h>

#include "numeric/arithmetic/decimal.hpp"

#include "fisher/signal_warnings.hpp"

namespace emri {
namespace {

constexpr double least_audible_snr = 5;

double nearest(const Ball& x, double /*unit*/) { return to_double(x); }
BigFloat nearest(const Ball& x, const BigFloat& unit) { return like(unit, x.midpoint()); }

Bounded<double> bounded(const Ball& x, double /*unit*/) {
  // Widened for the rounding of the SNR, the priors and the distance: docs/proofs.md, §4.
  Ball wide = x;
  wide.widen(x * (9 * roundoff_of(1.0)));
  return {to_double(x), to_double(wide.lower(), Towards::below),
          to_double(wide.upper(), Towards::above)};
}

Bounded<BigFloat> bounded(const Ball& x, const BigFloat& unit) {
  // Widened likewise, and by far more than the rounding of the ends themselves.
  Ball wide = x;
  wide.widen(x * (16 * interpolation_tolerance(unit)));
  return {nearest(x, unit), like(unit, wide.lower()), like(unit, wide.upper())};
}

template <class R>
Bounded<R> missing() {
  return {R(no_value), R(no_value), R(no_value)};
}

/// 2π |sinθ| √(Σ_θθ Σ_φφ − Σ_θφ²), if both angles are free.
template <class R>
Bounded<R> solid_angle(const Covariance& covariance, const std::vector<Axis>& axes, Parameter theta,
                       const R& angle) {
  const Matrix<Ball>& S = covariance.matrix();
  for (std::size_t i = 0; i + 1 < S.size(); ++i) {
    if (axes[i].parameter != theta || axes[i + 1].parameter != theta + 1) continue;
    const Ball one = like(S[i][i], 1);
    const Ball width = axes[i + 1].across ? one : abs(sin(one * Ball(angle)));
    const Ball area =
        2 * pi_like(one) * width * sqrt(S[i][i] * S[i + 1][i + 1] - square(S[i][i + 1]));
    if (!area.is_finite()) throw Inaccurate("A solid angle cannot be proven positive.");
    return bounded(area * covariance.inverse.spread * covariance.area_factor, angle);
  }
  return missing<R>();
}

template <class R>
Ball error_of_t_end(const Covariance& covariance, const std::vector<R>& gradient) {
  const Ball variance = covariance.variance_along(gradient);
  if (arb_is_zero(variance.get()) == 0 && !variance.is_positive()) {
    throw Inaccurate("The variance of t_end cannot be proven positive.");
  }
  return sqrt(variance * covariance.inverse.spread);
}

/// ∂r0/∂t_end.
template <class R>
R start_speed(const Model<R>& model, const Problem<R>& problem, const Plan<R>& plan,
              const Derivatives<R>& derivatives) {
  const std::size_t axis = std::ranges::find(problem.free, r0) - problem.free.begin();
  if (axis < problem.free.size()) return 1 / derivatives.t_end_gradient[axis];
  return model.visit(
      [&](const auto& table) { return start_per_second(table, plan.source, plan.schedule.mesh); });
}

/// `snr` is the one that the errors are for.
template <class R>
void warn_of_side_bands(std::vector<std::string>& warnings, const Plan<R>& plan, double snr) {
  for (const ShapeAxis shape : {e_shape, tilt_shape}) {
    const double own = snr * sqrt(plan.shares.side_bands[shape]);
    if (plan.source.off_circle()[shape] == 0 || own >= least_audible_snr) continue;
    const char* without = shape == tilt_shape         ? "equatorial"
                          : plan.source.is_inclined() ? "spherical"
                                                      : "circular";
    warnings.push_back(fmt::format(
        "The voices {} != 0 together have an SNR of {:.2g}, too faint to be heard. The linear "
        "uncertainties rely on them, so they promise too much; those of the {} source are the "
        "safer guide.",
        shape == e_shape ? "n" : "k", own, without));
  }
}

/// One is a radian for an angle, a factor e for a logarithm, and the range of a spin. The size of
/// an extra flux has no scale of its own. Nor does chi count: the signal is linear in it far beyond
/// its range, so a large uncertainty only says that it is not measured.
template <class R>
void warn_of_large_uncertainties(Forecast<R>& forecast, const std::vector<Axis>& axes) {
  std::string large;
  for (const Axis& axis : axes) {
    const std::string_view name = name_of(axis.parameter);
    if (axis.across) {
      forecast.warnings.push_back(fmt::format(
          "{} is undefined at the pole, and has no uncertainty. The solid angle holds.", name));
    }
    const R limit = axis.parameter == r0 ? forecast.r0 / 2 : R(1.0);
    if (axis.parameter != extra_flux && axis.parameter != chi &&
        forecast.sigma[axis.parameter].value > limit)
      large += (large.empty() ? "" : ", ") + std::string(name);
  }
  if (large.empty()) return;
  forecast.warnings.push_back(fmt::format(
      "The uncertainty of {} is beyond a radian or the parameter's range, where the linear "
      "approximation means nothing.",
      large));
}

template <class R>
void warn_of_errors(Forecast<R>& forecast, const Problem<R>& problem, const Plan<R>& plan) {
  constexpr double notable_error = 3e-3;
  constexpr double notable_waveform_tail = 0.1;
  std::vector<std::string>& warnings = forecast.warnings;
  const Budget& budget = forecast.budget;
  const double asked = problem.observation.accuracy;
  if (const double error = budget.total() - budget.waveform_tail;
      error > (asked > 0 ? 2 * estimate_margin * asked : notable_error))
    warnings.push_back(fmt::format(
        "The uncertainties may be off by {}: see the budget.{}",
        error < 1 ? fmt::format("{:.2g}%", min(100 * error, 99))
                  : fmt::format("a factor of {:.0f}", std::ceil(1 + error)),
        budget.flux_tail > error / 2 ? " Most of that is from the last degree of the fluxes."
                                     : ""));
  if (budget.waveform_tail > (asked > 0 ? estimate_margin * asked : notable_waveform_tail)) {
    warnings.push_back(
        fmt::format("The degrees beyond --lmax {} may lower the uncertainties by a factor of up to "
                    "{:.3g}. Give a higher one.",
                    forecast.lmax, 1 + budget.waveform_tail));
  }
  if (const double q = to_double(problem.source.mass_ratio()); q > largest_extreme_ratio) {
    warnings.push_back(fmt::format(
        "The mass ratio {:.2g} is not extreme: the model leaves out the terms of its next order.",
        q));
  }
  if (plan.delay > 0) {
    warnings.push_back(fmt::format("{} That may lose up to {:.2g}% of the squared SNR.",
                                   late_start_warning(plan), 100 * forecast.outlook.lost_share));
  }
  warn_of_short_waves(warnings, plan);
}

}  // namespace

template <class R>
Forecast<R> make_forecast(const Model<R>& model, const Problem<R>& problem, const Plan<R>& plan,
                          const Derivatives<R>& derivatives, const Covariance& covariance,
                          Budget budget, const Outlook& outlook) {
  budget.waveform_tail = outlook.waveform_tail;
  check_table_try(budget, problem.table_try, problem.observation.accuracy);
  check_budget(budget, covariance, problem.free, problem.observation.accuracy);
  const Source<R>& source = plan.source;
  const R& unit = source.spin;
  const std::vector<Axis> axes = axes_of(problem);
  const Matrix<R> blank = square_matrix(parameter_count, R(no_value));
  Forecast<R> forecast{problem.method,
                       nearest(covariance.snr, unit),
                       source.r0,
                       derivatives.t_end,
                       std::vector<Bounded<R>>(quantity_count, missing<R>()),
                       blank,
                       blank,
                       {solid_angle(covariance, axes, theta_S, source.sky.theta),
                        solid_angle(covariance, axes, theta_K, source.axis.theta)},
                       covariance.conditioning(),
                       budget,
                       {}};
  for (std::size_t i = 0; i < problem.free.size(); ++i) {
    const Parameter p = problem.free[i];
    if (!axes[i].across)
      forecast.sigma[p] =
          bounded(sqrt(covariance.matrix()[i][i] * covariance.inverse.spread), unit);
    for (std::size_t j = 0; j < problem.free.size(); ++j) {
      const bool defined = !axes[i].across && !axes[j].across;
      forecast.fisher[p][problem.free[j]] =
          defined ? nearest(covariance.fisher[i][j], unit) : R(0.0);
      if (defined)
        forecast.covariance[p][problem.free[j]] = nearest(covariance.matrix()[i][j], unit);
    }
  }
  const Ball t_end = error_of_t_end(covariance, derivatives.t_end_gradient);
  const R speed = start_speed(model, problem, plan, derivatives);
  forecast.sigma[parameter_count] = bounded(t_end, unit);
  forecast.sigma[parameter_count + 1] = bounded(t_end * Ball(speed), unit);
  forecast.warnings = problem.warnings;
  forecast.outlook = outlook;
  forecast.lmax = plan.observation.lmax;
  warn_of_large_uncertainties(forecast, axes);
  warn_of_errors(forecast, problem, plan);
  warn_of_side_bands(forecast.warnings, plan, to_double(covariance.snr * sqrt(covariance.scale)));
  forecast.path = summary_of(model, plan);
  return forecast;
}

template <class R>
Forecast<R> blank_forecast(double snr) {
  const R none(no_value);
  const Matrix<R> matrix = square_matrix(parameter_count, none);
  Forecast<R> forecast{Method::stencil,
                       R(snr),
                       none,
                       none,
                       std::vector(quantity_count, missing<R>()),
                       matrix,
                       matrix,
                       {missing<R>(), missing<R>()},
                       no_value,
                       {},
                       {},
                       {no_value, no_value, no_value}};
  for (const auto& part : budget_parts) forecast.budget.*part.second = no_value;
  return forecast;
}

#define EMRI_INSTANTIATE(R)                                                              \
  template Forecast<R> make_forecast(const Model<R>&, const Problem<R>&, const Plan<R>&, \
                                     const Derivatives<R>&, const Covariance&, Budget,   \
                                     const Outlook&);                                    \
  template Forecast<R> blank_forecast(double);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
