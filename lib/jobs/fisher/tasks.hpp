// The steps from a problem to its forecast, as tasks.
#pragma once

#include "fisher/by_transform.hpp"
#include "fisher/derivatives/stencil.hpp"
#include "fisher/plan.hpp"
#include "fisher/quadrature/quadrature.hpp"
#include "jobs/tables/tube.hpp"
#include "jobs/tasks/round.hpp"

namespace emri {

/// Exact derivatives in double are computed where they are used: that takes little time, and their
/// copies on the way there might take gigabytes.
template <class R>
bool sends_derivatives(const Problem<R>& problem) {
  return problem.method == Method::stencil || !std::is_same_v<R, double>;
}

template <class R>
struct Prepared {
  Plan<R> plan;
  Derivatives<R> exact;  // if they are sent

  friend EMRI_STORED(Prepared, x.plan, x.exact);
};

template <class R>
struct PlanTask {
  using Shared = Model<R>;
  using Result = Prepared<R>;
  static constexpr int id = task_id<R>(TaskId::plan);
  Problem<R> problem;

  [[nodiscard]] Result run(const Shared& model) const {
    const Plan<R> plan = make_plan(model, problem, chosen_simd());
    if (!sends_derivatives(problem)) return {plan, {}};
    return {plan, exact_derivatives(model, plan, axes_of(problem), chosen_simd())};
  }

  friend EMRI_STORED(PlanTask, x.problem);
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

  friend EMRI_STORED(StencilTask, x.plan, x.axis, x.amount);
};

/// The inner products of the exact derivatives in one channel.
struct ExactProductsTask {
  using Shared = Model<double>;
  using Result = Matrix<Ball>;
  static constexpr int id = task_id<double>(TaskId::exact_products);
  Plan<double> plan;
  std::vector<Axis> axes;
  int channel = 0;

  [[nodiscard]] Result run(const Shared& model) const {
    Derivatives<double> exact = exact_derivatives(model, plan, axes, chosen_simd(), channel);
    return inner_products({plan, exact.phase, channel, std::move(exact.envelopes[channel])},
                          chosen_simd());
  }

  friend EMRI_STORED(ExactProductsTask, x.plan, x.axes, x.channel);
};

template <class R>
struct ForecastTask {
  using Shared = Model<R>;
  using Result = Forecast<R>;
  static constexpr int id = task_id<R>(TaskId::forecast);
  Problem<R> problem;
  Plan<R> plan;
  Derivatives<R> by_stencil;  // if that is the method
  Matrix<Ball> products;

  [[nodiscard]] Result run(const Shared& model) const {
    return by_transform(model, problem, plan, by_stencil, products, chosen_simd());
  }

  friend EMRI_STORED(ForecastTask, x.problem, x.plan, x.by_stencil, x.products);
};

/// Many sources from start to end. Where the method gives way to the full transform, the outcome
/// is Status::inaccurate with the reason.
struct QuadratureTask {
  using Shared = Model<double>;
  using Result = std::vector<Outcome<Forecast<double>>>;
  static constexpr int id = task_id<double>(TaskId::quadrature);
  std::vector<Problem<double>> problems;

  [[nodiscard]] Result run(const Shared& model) const;

  friend EMRI_STORED(QuadratureTask, x.problems);
};

/// The same for one source, with the making of its own table: a population's tables are too many to
/// be sent or kept. Its failure is a result too, so that a checkpoint holds it.
struct OwnQuadratureTask {
  using Shared = OrbitTable;  // the stored rates for its spin, or an empty table
  using Result = Outcome<Forecast<double>>;
  static constexpr int id = task_id<double>(TaskId::own_quadrature);

  Problem<double> problem;
  TubeRequest request;

  [[nodiscard]] Result run(const Shared& rates) const;

  friend EMRI_STORED(OwnQuadratureTask, x.problem, x.request);
};

}  // namespace emri
