#include "fisher/budget/sensitivity.hpp"

#include "fisher/budget/comparison.hpp"
#include "fisher/quadrature/quadrature.hpp"
#include "fisher/quadrature/rows.hpp"

namespace emri {
namespace {

/// How many times its last terms a table's rates are changed by, to be tried.
double rate_factor(const TableCoordinates& coordinates, const Source<double>& source) {
  // A tube ends with terms that only confirm that it has converged.
  constexpr double when_converged = 0.5;
  // A nearly circular source rests on the small part of the rates that depends on e.
  constexpr double nearly_circular = 0.06;
  constexpr double when_nearly_circular = 1.5;
  // Around a fast spin the rates ripple, which feigns information, and the true ripples may be
  // shorter than the last terms. Those of inclined orbits have about the size of the real error.
  constexpr double least_rippling_spin = 0.9;
  const double for_ripples = source.is_inclined() ? 2.5 : 6;
  const bool is_smooth = coordinates.is_tube() && source.spin < least_rippling_spin;
  return max(is_smooth ? when_converged : for_ripples,
             source.is_eccentric() && source.e0 < nearly_circular ? when_nearly_circular : 0);
}

/// A source's derivatives by quadrature.
struct Answer {
  Matrix<double> directions;   // as in telling_directions
  std::vector<double> errors;  // on the free parameters and on t_end
};

Answer answer_of(const Plan<double>& plan, const Derivatives<double>& derivatives,
                 const Problem<double>& problem, Simd simd) {
  const Matrix<double> columns =
      NodeMetric(plan, derivatives.phase_rate, simd).columns(derivatives);
  const Covariance covariance = covariance_of(products_of(columns, simd), problem);
  Answer answer{telling_directions(columns, covariance.orthonormaliser(), simd), {}};
  for (std::size_t i = 0; i < problem.free.size(); ++i)
    answer.errors.push_back(sqrt(to_double(covariance.matrix()[i][i])));
  answer.errors.push_back(sqrt(to_double(covariance.variance_along(derivatives.t_end_gradient))));
  return answer;
}

double change_of_errors(const Answer& own, const Answer& other) {
  double worst = 0;
  for (std::size_t i = 0; i < own.errors.size(); ++i)
    worst = max(worst, own.errors[i] > 0 ? abs(other.errors[i] / own.errors[i] - 1) : 0);
  return worst;
}

/// What each voice does to an uncertainty may cancel in a trial by luck, where the true errors do
/// not. This is the spread of the sum for signs at random.
double spread_of_voices(const Answer& own, const Answer& other, const Plan<double>& plan) {
  const std::size_t length = 2 * static_cast<std::size_t>(plan.schedule.timeline.size());
  double worst = 0;
  for (std::size_t i = 0; i < own.directions.size(); ++i) {
    const std::vector<double>& before = own.directions[i];
    std::vector<double> changes(plan.voices.size());
    for (std::size_t first = 0; first < before.size(); first += length) {
      double& change = changes[first / length % changes.size()];
      for (std::size_t row = first; row < first + length; ++row)
        change += before[row] * (other.directions[i][row] - before[row]);
    }
    worst = max(worst, sqrt(dot_product(changes, changes)));
  }
  return worst;
}

/// Across a thin tube an amplitude may change by less than its tolerance, so that its slope in the
/// tilt is lost, and no trial of the last terms can show it. That matters where the phases tell
/// little of the tilt, as around a slow spin.
double of_lost_slopes(const OrbitTable& table, const Problem<double>& problem,
                      const Covariance& covariance) {
  constexpr double lost_part = 1.0 / 8;  // of the amplitudes' error
  // The loudest modes keep their slopes, so a large loss grows only as this times its root.
  constexpr double when_large = 0.18;
  const std::size_t i = std::ranges::find(problem.free, x0) - problem.free.begin();
  if (i == problem.free.size()) return 0;
  const Interval<double> edge = table.amplitudes->coordinates.edges(tilt_shape, 0.0);
  const double lost = lost_part * table.errors.amplitudes / ((edge.high - edge.low) / 2);
  const double tilt = problem.source.off_circle()[tilt_shape];
  // The tabulated amplitudes are even in the tilt.
  const double slope = min(lost, when_large * sqrt(lost)) * min(2 * tilt, 1);
  const double per_x = square(1 + tilt * tilt) / (4 * tilt);
  const Ball squared_snr = covariance.scale * square(covariance.snr);
  return slope * per_x * sqrt(to_double(squared_snr * covariance.matrix()[i][i]));
}

/// A source whose table is to be tried.
template <class R>
struct Probe {
  const Model<R>& model;
  const Problem<R>& problem;
  const Plan<R>& plan;
  const Derivatives<R>& exact;
  const Covariance& covariance;
  Effort effort;
  Simd simd;

  /// The plan and its derivatives with another table. A start that follows from the fluxes moves
  /// with them if `restarts`.
  template <class Table>
  [[nodiscard]] std::pair<Plan<R>, Derivatives<R>> with(Table changed, bool restarts) const {
    Plan<R> moved = plan;
    if (restarts) {
      // A late start keeps its eccentricity, and the length of its signal.
      Source<R> source = plan.delay > 0 ? plan.source : problem.source;
      if (plan.delay > 0) source.r0 = R(0.0);
      const Schedule<R> again =
          schedule_inspiral(changed, source, plan.observation.duration(), {2});
      moved.source.r0 = again.r0;
      moved.source.e0 = again.e0;
    }
    const Model<R> other{std::move(changed), model.mixing};
    return {moved, exact_derivatives(other, moved, axes_of(problem), simd)};
  }
};

/// A circle's table has so many digits that the changes are compared to first order.
template <class R>
void add_parts(Budget& budget, const CircleTable<R>& table, const Probe<R>& probe) {
  if constexpr (std::is_same_v<R, double>) {
    if (probe.effort == Effort::quick) {
      budget.flux_tail =
          tail_gain * relative_tail(table, probe.plan.source.spin, probe.plan.schedule.r_end);
      budget.interpolation = table.flux_error * probe.covariance.conditioning();
      return;
    }
  }
  const Comparison<R> comparison(probe.plan, probe.exact, probe.covariance, probe.simd);
  const auto effect_of = [&](const CircleTable<R>& changed, auto measure) {
    double size = 0;
    for (std::size_t k = 0; k < changed.flux[0].size(); ++k) {
      for (std::size_t j = 0; j < changed.flux[0][k].size(); ++j)
        size +=
            abs(to_double((changed.flux[0][k][j] - table.flux[0][k][j]) / changed.flux[0][0][0]));
    }
    const double part = safe_part(size, probe.problem, probe.plan);
    return (comparison.*measure)(
               probe.with(blended(table, changed, part), probe.problem.source.r0 == 0).second) /
           part;
  };
  budget.flux_tail = tail_safety * effect_of(with_tail(table), &Comparison<R>::first_order);
  budget.interpolation = effect_of(coarsened(table), &Comparison<R>::bound);
}

void add_parts(Budget& budget, const OrbitTable& table, const Probe<double>& probe) {
  const Problem<double>& problem = probe.problem;
  const Plan<double>& plan = probe.plan;
  const Covariance& covariance = probe.covariance;
  const Simd simd = probe.simd;
  const bool is_quick = probe.effort == Effort::quick;
  const double negligible = is_quick ? quadrature_tolerance / 10 : 0;
  Answer own;
  const auto answer_with = [&](OrbitTable changed, double size) {
    if (own.errors.empty()) own = answer_of(plan, probe.exact, problem, simd);
    changed.delay = 0;
    // The start need not be found again if the plunge barely moves.
    const auto [moved, derivatives] =
        probe.with(std::move(changed),
                   !is_quick || size * plan.observation.duration() > 0.01 * plan.schedule.margin);
    return answer_of(moved, derivatives, problem, simd);
  };

  const double rho = covariance.conditioning();
  budget.flux_tail = min(tail_safety * rho, tail_gain) * table.errors.degree_tail;
  if (budget.flux_tail > negligible) {
    const double part = safe_part(table.errors.degree_tail, problem, plan);
    const Answer other = answer_with(with_tail(table, part), part * table.errors.degree_tail);
    budget.flux_tail = tail_safety * change_of_errors(own, other) / part;
  }
  constexpr double deviations = 2;
  budget.interpolation =
      deviations * (table.errors.interpolation * rho + table.errors.amplitudes * sqrt(rho));
  if (budget.interpolation > negligible) {
    const Answer other =
        answer_with(coarsened(table, modes_of(table, plan.voices, plan.observation.lmax),
                              rate_factor(table.coordinates, plan.source)),
                    table.errors.interpolation);
    budget.interpolation =
        change_of_errors(own, other) + deviations * spread_of_voices(own, other, plan);
  }
  // The cuts in m, k and n differ from node to node, so they act as errors of the interpolation do.
  budget.n_tail = budget.interpolation * min(table.errors.row_tail / table.errors.interpolation, 1);
  budget.interpolation += of_lost_slopes(table, problem, covariance);
}

}  // namespace

template <class R>
void add_table_parts(Budget& budget, const Model<R>& model, const Problem<R>& problem,
                     const Plan<R>& plan, const Derivatives<R>& exact, const Covariance& covariance,
                     Effort effort, Simd simd) {
  const Probe<R> probe{model, problem, plan, exact, covariance, effort, simd};
  model.visit([&](const auto& table) { add_parts(budget, table, probe); });
}

#define EMRI_INSTANTIATE(R)                                                                  \
  template void add_table_parts(Budget&, const Model<R>&, const Problem<R>&, const Plan<R>&, \
                                const Derivatives<R>&, const Covariance&, Effort, Simd);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
