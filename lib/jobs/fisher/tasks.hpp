// The steps from a problem to its forecast, as tasks.
#pragma once

#include "fisher/derivatives/stencil.hpp"
#include "fisher/plan.hpp"
#include "fisher/quadrature/quadrature.hpp"
#include "jobs/tables/tube.hpp"
#include "jobs/tasks/round.hpp"

namespace emri {

template <class R>
struct Prepared {
  Plan<R> plan;
  Derivatives<R> exact;
};

template <class R>
struct PlanTask {
  using Shared = Model<R>;
  using Result = Prepared<R>;
  static constexpr int id = task_id<R>(TaskId::plan);
  Problem<R> problem;

  [[nodiscard]] Result run(const Shared& model) const {
    const Plan<R> plan = make_plan(model, problem, chosen_simd());
    return {plan, exact_derivatives(model, plan, axes_of(problem), chosen_simd())};
  }
};

template <class R>
struct StencilTask {
  using Shared = Model<R>;
  using Result = Signal<R>;
  static constexpr int id = task_id<R>(TaskId::stencil);
  Plan<R> plan;
  Axis axis;
  double amount = 0;

  [[nodiscard]] Result run(const Shared& model) const {
    return stencil_point(model, plan, axis, amount);
  }
};

template <class R>
struct ForecastTask {
  using Shared = Model<R>;
  using Result = Forecast<R>;
  static constexpr int id = task_id<R>(TaskId::forecast);
  Problem<R> problem;
  Prepared<R> prepared;
  Derivatives<R> by_stencil;  // if that is the method
  Matrix<Ball> products;

  [[nodiscard]] Result run(const Shared& model) const {
    const Derivatives<R>& used = problem.method == Method::stencil ? by_stencil : prepared.exact;
    const Covariance covariance = covariance_of(products, problem);
    const Budget budget = transform_budget(model, problem, prepared.plan, prepared.exact, used,
                                           covariance, chosen_simd());
    return make_forecast(
        model, problem, prepared.plan, used, covariance, budget,
        outlook_of(problem, prepared.plan, prepared.exact, products, covariance, chosen_simd()));
  }
};

/// Many sources from start to end. Where the method gives way to the full transform, the outcome
/// is Status::inaccurate with the reason.
struct QuadratureTask {
  using Shared = Model<double>;
  using Result = std::vector<Outcome<Forecast<double>>>;
  static constexpr int id = task_id<double>(TaskId::quadrature);
  std::vector<Problem<double>> problems;

  [[nodiscard]] Result run(const Shared& model) const;
};

/// The same for one source, with the making of its own table: a population's tables are too many to
/// be sent or kept.
struct OwnQuadratureTask {
  using Shared = OrbitTable;  // the stored rates for its spin, or an empty table
  using Result = Forecast<double>;
  static constexpr int id = task_id<double>(TaskId::own_quadrature);

  Problem<double> problem;
  TubeRequest request;

  [[nodiscard]] Result run(const Shared& rates) const;
};

}  // namespace emri
