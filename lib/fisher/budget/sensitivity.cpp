#include "fisher/budget/sensitivity.hpp"

#include "fisher/budget/comparison.hpp"
#include "fisher/quadrature/quadrature.hpp"
#include "fisher/quadrature/rows.hpp"

#include "fisher/budget/unrelated.hpp"

namespace emri {
namespace {

/// The change that is tried has the size of the table's error, but not its very shape.
constexpr double interpolation_safety = 2;
/// Ripples in the rates feign information as their square, and the true ones may be shorter than
/// the table's last terms. So the change itself is made this much larger. Those of inclined
/// orbits have the size of the worst error already.
constexpr double ripple_safety = 4;

/// A source's derivatives by quadrature.
struct Answer {
  Matrix<double> columns;
  std::vector<double> errors;  // on the free parameters and on t_end
};

Answer answer_of(const Plan<double>& plan, const Derivatives<double>& derivatives,
                 const Problem<double>& problem, Simd simd) {
  Answer answer{NodeMetric(plan, derivatives.phase_rate, simd).columns(derivatives), {}};
  const Covariance covariance = covariance_of(products_of(answer.columns, simd), problem);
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

/// The changes of the amplitudes may cancel by luck where their true errors do not. This adds up
/// each voice's relative change, times its share of the information on any one direction.
double change_of_voices(const std::vector<double>& own, const std::vector<double>& other,
                        const std::vector<double>& leverage, const Plan<double>& plan,
                        std::size_t voices) {
  Matrix<double> sums(plan.voices.size(), std::vector<double>(3));
  const std::size_t length = 2 * static_cast<std::size_t>(plan.schedule.timeline.size());
  for (std::size_t row = 0; row < own.size(); ++row) {
    std::vector<double>& sum = sums[row / length % sums.size()];
    sum[0] += square(own[row]);
    sum[1] += square(other[row] - own[row]);
    sum[2] += leverage[row];
  }
  UnrelatedErrors total;
  for (const std::vector<double>& sum : sums)
    total.add(sum[0] > 0 ? min(sum[2], 1.0) * sqrt(sum[1] / sum[0]) : 0);
  return total.of(voices);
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
  std::size_t voices;  // of the whole source, of which the plan may have only the loudest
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
  budget.interpolation = interpolation_safety *
                         (table.errors.interpolation * rho + table.errors.amplitudes * sqrt(rho));
  if (budget.interpolation > negligible) {
    const Answer other =
        answer_with(coarsened(table, modes_of(table, plan.voices, plan.observation.lmax),
                              problem.source.is_inclined() ? 1 : ripple_safety),
                    table.errors.interpolation);
    const std::size_t signal = distance_column(axes_of(problem));
    budget.interpolation =
        interpolation_safety * change_of_errors(own, other) +
        change_of_voices(own.columns[signal], other.columns[signal],
                         leverages(own.columns, covariance.orthonormaliser(), simd), plan,
                         probe.voices);
  }
  // The cuts in m, k and n differ from node to node, so they act as errors of the interpolation do.
  budget.n_tail = budget.interpolation * min(table.errors.row_tail / table.errors.interpolation, 1);
}

}  // namespace

template <class R>
void add_table_parts(Budget& budget, const Model<R>& model, const Problem<R>& problem,
                     const Plan<R>& plan, const Derivatives<R>& exact, const Covariance& covariance,
                     Effort effort, std::size_t voices, Simd simd) {
  const Probe<R> probe{model, problem, plan, exact, covariance, effort, voices, simd};
  model.visit([&](const auto& table) { add_parts(budget, table, probe); });
}

#define EMRI_INSTANTIATE(R)                                                                    \
  template void add_table_parts(Budget&, const Model<R>&, const Problem<R>&, const Plan<R>&,   \
                                const Derivatives<R>&, const Covariance&, Effort, std::size_t, \
                                Simd);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
