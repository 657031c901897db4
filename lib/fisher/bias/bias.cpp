#include "fisher/bias/bias.hpp"

#include <fmt/core.h>

#include "fisher/bias/descent.hpp"
#include "fisher/quadrature/quadrature.hpp"

namespace emri {
namespace {

// Of the next step, over the SNR: about the radians by which it would change the phase. That step
// is then still taken.
constexpr double phase_tolerance = 0.02;
constexpr double fit_tolerance = 3e-5;
// A fit weighs the phases along the whole path, so its shift strays less from the mean over the
// table's patterns than the last phase does, and needs only this part of their margin.
constexpr double share_of_margin = 0.3;

bool is_azimuth(Parameter p) {
  return p == phi0 || p == phi_r0 || p == phi_theta0 || p == phi_S || p == phi_K;
}

/// Without what only turns or scales the amplitudes.
Problem<double> intrinsic(Problem<double> problem) {
  std::erase_if(problem.free, [](Parameter p) { return p >= ln_D && p <= phi_K; });
  return problem;
}

/// Of the true parameters and the retimed ones, those that are nearer in phase.
Offset first_guess(const Templates& templates) {
  Offset best;
  double least = infinity;
  std::string obstacle;
  for (const bool retime : {false, true}) {
    obstacle = obstacle_to([&] {
                 const Offset offset = retime ? templates.retimed() : Offset(parameter_count);
                 if (const double mismatch = phase_mismatch(templates, offset); mismatch < least) {
                   best = offset;
                   least = mismatch;
                 }
               }).value_or(obstacle);
  }
  if (best.empty()) throw Inaccurate("No template is near enough to start a fit. " + obstacle);
  return best;
}

std::string stopped_short(const Descent& descent, double mismatch) {
  return fmt::format(
      "The fit of the template has not converged, so the biases are only those of the best fit "
      "found. Its mismatch is {:.3g}, and its next step would be {:.2g} uncertainties. {}",
      mismatch, descent.next.length,
      descent.is_blocked
          ? "It runs into a limit, which --prior or --fix on that parameter, or a wider "
            "--flux-table, would keep it from. There: " +
                descent.obstacle
          : descent.obstacle);
}

struct PhaseFit {
  Offset offset;
  double mismatch;  // at best, over the whole signal
};

/// Where no template follows all of the signal, the fit closes in on the part that one can follow.
PhaseFit fit_phases(const Templates& templates, const Problem<double>& problem) {
  Offset offset = first_guess(templates);
  if (problem.free.empty()) return {offset, phase_mismatch(templates, offset)};
  const Descent whole = descend(templates, problem, offset, {Gauge::phases}, phase_tolerance);
  const double mismatch = phase_mismatch(templates, offset = whole.offset);
  for (double reach = 2 * mismatch; reach > 1; reach /= 3)
    offset = descend(templates, problem, offset, {Gauge::phases, reach}, phase_tolerance).offset;
  return {offset, mismatch};
}

/// An azimuth has no meaning at a pole, so there the template keeps the true direction.
Problem<double> problem_at(const Templates& templates, Problem<double> problem, Offset offset,
                           const Timeline<double>& timeline) {
  for (const Axis& axis : axes_of(problem)) {
    if (axis.across) offset[axis.parameter] = offset[axis.parameter - 1] = 0;
  }
  const bool starts_by_plunge = problem.source.r0 == 0;
  problem.source = templates.source_at(offset);
  // Then the budget, too, lets the start follow a change of the fluxes, as it does for the data.
  if (starts_by_plunge &&
      abs(templates.lifetime(problem.source) - timeline.duration()) < 1e-4 * timeline.fall)
    problem.source.r0 = 0;
  problem.source.ending.taper = timeline.fall;
  problem.observation.years = timeline.duration() / year_seconds(1.0);
  problem.omitted.clear();
  problem.least_snr = 0;  // The cut is on the data.
  return problem;
}

/// Zero if the quadrature does not hold.
double snr_by_quadrature(const Model<double>& model, const Problem<double>& problem, Simd simd) {
  try {
    return by_quadrature(model, problem, simd).forecast.snr;
  } catch (const Inaccurate&) {
    return 0;
  }
}

std::vector<double> reported(const Offset& offset, const Problem<double>& problem) {
  std::vector<double> bias(parameter_count, no_value);
  const std::vector<Axis> axes = axes_of(problem);
  for (std::size_t i = 0; i < problem.free.size(); ++i) {
    if (!axes[i].across) bias[problem.free[i]] = offset[problem.free[i]];
  }
  return bias;
}

std::vector<std::string> warnings_about(const Problem<double>& problem, const Observed& data,
                                        double mismatch, const Bias& bias) {
  std::vector<std::string> warnings;
  for (const Parameter p : problem.omitted) {
    if (parameter_values(data.plan.source)[p] == 0)
      warnings.push_back(fmt::format("The source has no {} to omit.", name_of(p)));
  }
  if (mismatch > 1) {
    warnings.push_back(fmt::format(
        "No template follows the phase of the data closer than {:.2g} rad. The fit matches a part "
        "of the signal, and others, far from it, may fit better.",
        mismatch));
  }
  if (bias.table_error > 0.1) {
    warnings.push_back(fmt::format(
        "The eccentric table's own error may move a bias by up to {:.2g} times its uncertainty.",
        bias.table_error));
  }
  return warnings;
}

struct Polished {
  Descent descent;
  Gauge gauge;
  NewtonStep last;  // with the result as its offset, and what that leaves
};

/// Takes a fit on the nodes to its end, by the full transform if that is needed. `problem` is the
/// user's, and `unscaled` that of the fit.
Polished polish(const Model<double>& model, const Templates& templates, const Observed& data,
                const Problem<double>& problem, const Problem<double>& unscaled,
                const Descent& rough, bool is_hopeless, bool has_room) {
  const bool tries_nodes = problem.method == Method::quadrature && rough.obstacle.empty() &&
                           !problem.drops_eccentricity();
  if (tries_nodes) {
    const double snr = snr_by_quadrature(
        model, problem_at(templates, problem, rough.offset, data.plan.schedule.timeline),
        templates.simd());
    if (snr > 0) {  // The quadrature has the crossings of voices, which the fit lacks.
      NewtonStep last = rough.next;
      last.data_snr *= snr / last.own_snr;
      last.own_snr = snr;
      return {rough, {Gauge::nodes}, last};
    }
  }
  if (!has_room)
    throw Inaccurate("The fit needs the full transform, which needs more memory than there is.");
  const Gauge gauge{Gauge::transform};
  const Descent descent =
      is_hopeless ? rough : descend(templates, unscaled, rough.offset, gauge, fit_tolerance);
  if (descent.obstacle.empty()) return {descent, gauge, descent.next};
  Problem<double> held = unscaled;
  held.free = {ln_D};
  NewtonStep last = newton_step(templates, held, descent.offset, gauge);
  last.offset = descent.offset;
  last.residual = last.distance;
  return {descent, gauge, last};
}

double mismatch_of(const NewtonStep& fit) {
  return max(0.0, square(fit.residual) - square(fit.data_snr - fit.own_snr)) /
         (2 * fit.data_snr * fit.own_snr);
}

}  // namespace

Fit fit_template(const Model<double>& model, const Problem<double>& problem, const Observed& data,
                 bool has_room, Simd simd) {
  const Templates templates(model, problem, data, simd);
  const Timeline<double>& timeline = data.plan.schedule.timeline;
  // The fit is made at the source's own distance, where --snr makes the priors wider instead.
  Problem<double> unscaled = problem;
  unscaled.snr = 0;
  const auto scale_priors = [&](double snr) {
    for (int p = 0; p < parameter_count && problem.snr > 0; ++p)
      unscaled.priors[p] = problem.priors[p] * problem.snr / snr;
  };
  const std::vector<double> rows =
      NodeMetric(data.plan, data.phase_rate, simd).column(data.signal.channels);
  scale_priors(sqrt(dot_product(rows, rows)));

  const PhaseFit start = fit_phases(templates, intrinsic(unscaled));
  const Descent rough = descend(templates, unscaled, start.offset, {Gauge::nodes}, fit_tolerance);
  // The transform only polishes, but it may succeed where the nodes have a voice at a band's edge.
  const bool is_hopeless = !rough.obstacle.empty() && (rough.is_blocked || start.mismatch > 1);
  const Polished end =
      polish(model, templates, data, problem, unscaled, rough, is_hopeless, has_room);
  NewtonStep last = end.last;
  for (const Parameter p : problem.free) {
    if (is_azimuth(p) && problem.priors[p] == 0)
      last.offset[p] = std::remainder(last.offset[p], 2 * std::numbers::pi);
  }

  const double gain = problem.snr > 0 ? problem.snr / last.data_snr : 1;
  Bias bias{reported(last.offset, problem), std::vector(parameter_count, no_value),
            gain * last.residual, mismatch_of(last), end.descent.obstacle.empty()};
  if (!data.table_errors.empty())
    bias.table_error = share_of_margin * gain *
                       effect_on_fit(templates, unscaled, rough.offset, data.table_errors);
  Fit fit{bias, problem_at(templates, problem, last.offset, timeline), last.data_snr,
          warnings_about(problem, data, start.mismatch, bias)};
  if (!bias.has_converged)
    fit.warnings.insert(fit.warnings.begin(), stopped_short(end.descent, bias.mismatch));
  if (problem.snr > 0) fit.best.snr = gain * last.own_snr;
  const auto obstacle = obstacle_to([&] {
    fit.bias.linear = reported(
        newton_step(templates, unscaled, Offset(parameter_count), end.gauge).offset, problem);
  });
  if (obstacle) fit.warnings.push_back("There is no first-order estimate. " + *obstacle);
  return fit;
}

std::optional<std::string> warning_of_first_order(const Bias& bias,
                                                  const std::vector<Bounded<double>>& sigma) {
  // Of the largest bias, and of the uncertainties.
  constexpr double far = 0.5;
  constexpr double negligible = 1e-3;
  double best = 0;
  double linear = 0;
  double apart = 0;
  for (int p = 0; p < parameter_count; ++p) {  // fmax passes over NaN.
    best = std::fmax(best, abs(bias.best[p]) / sigma[p].value);
    linear = std::fmax(linear, abs(bias.linear[p]) / sigma[p].value);
    apart = std::fmax(apart, abs(bias.best[p] - bias.linear[p]) / sigma[p].value);
  }
  if (!bias.has_converged || apart <= max(far * best, negligible)) return std::nullopt;
  return fmt::format(
      "The first-order estimate of the biases does not hold, so use those of the best fit. The "
      "largest is {:.2g} times its uncertainty, and to first order {:.2g}.",
      best, linear);
}

}  // namespace emri
