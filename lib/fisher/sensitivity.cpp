#include "fisher/sensitivity.hpp"

#include "fisher/rows.hpp"
#include "inspiral/eccentric_schedule.hpp"

namespace emri {
namespace {

/// The change that is tried has the size of the table's error, but not its very shape.
constexpr double interpolation_safety = 2;

/// The errors on the free parameters and on t_end, by quadrature.
std::vector<double> errors_from(const Plan<double>& plan, const Derivatives<double>& derivatives,
                                const Problem<double>& problem, Simd simd) {
  const Matrix<double> columns =
      NodeMetric(plan, derivatives.phase_rate, simd).columns(derivatives);
  const Covariance covariance = covariance_of(products_of(columns, simd), problem);
  std::vector<double> errors;
  for (std::size_t i = 0; i < problem.free.size(); ++i)
    errors.push_back(sqrt(to_double(covariance.matrix()[i][i])));
  errors.push_back(sqrt(to_double(covariance.variance_along(derivatives.t_end_gradient))));
  return errors;
}

}  // namespace

void add_eccentric_parts(Budget& budget, const Model<double>& model, const Problem<double>& problem,
                         const Plan<double>& plan, const Derivatives<double>& exact,
                         const Covariance& covariance, double negligible, Simd simd) {
  const EccentricTable& table = model.eccentric;
  std::vector<double> errors;
  const auto change_with = [&](EccentricTable changed, double size) {
    if (errors.empty()) errors = errors_from(plan, exact, problem, simd);
    Plan<double> moved = plan;
    // The start need not be found again if the plunge barely moves.
    if (negligible == 0 || size * plan.observation.duration() > 0.01 * plan.schedule.margin) {
      const Schedule<double> again =
          schedule_inspiral(changed, problem.source, plan.observation.duration(), {2});
      moved.source.r0 = again.r0;
      moved.source.e0 = again.eccentric.e0;
    }
    const Model<double> other{{}, model.mixing, std::move(changed)};
    const std::vector<double> others =
        errors_from(moved, exact_derivatives(other, moved, axes_of(problem), simd), problem, simd);
    double worst = 0;
    for (std::size_t i = 0; i < errors.size(); ++i)
      worst = max(worst, errors[i] > 0 ? abs(others[i] / errors[i] - 1) : 0);
    return worst;
  };
  const double rho = covariance.conditioning();
  budget.flux_tail = min(tail_safety * rho, tail_gain) * table.errors.degree_tail;
  if (budget.flux_tail > negligible) {
    const double part = safe_part(table.errors.degree_tail, problem, plan);
    budget.flux_tail =
        tail_safety * change_with(with_tail(table, part), part * table.errors.degree_tail) / part;
  }
  budget.interpolation = interpolation_safety *
                         (table.errors.interpolation * rho + table.errors.amplitudes * sqrt(rho));
  if (budget.interpolation > negligible)
    budget.interpolation =
        interpolation_safety * change_with(coarsened(table, modes_of_voices(model, plan).series),
                                           table.errors.interpolation);
  // The cuts in m and n differ from node to node, so they act as errors of the interpolation do.
  budget.n_tail = budget.interpolation * table.errors.row_tail / table.errors.interpolation;
  budget.voices = plan.shares.left_out;
}

}  // namespace emri
