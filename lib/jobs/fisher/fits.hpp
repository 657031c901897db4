// Sources that omit an effect: the data are made, a template is fitted to them, and the errors are
// those of that template.
#pragma once

#include "jobs/fisher/analysis.hpp"

namespace emri {

struct ObserveTask {
  using Shared = Model<double>;
  using Result = Observed;
  static constexpr int id = task_id<double>(TaskId::observe);
  Problem<double> problem;

  [[nodiscard]] Result run(const Shared& model) const {
    return observed(model, problem, chosen_simd());
  }

  friend EMRI_STORED(ObserveTask, x.problem);
};

struct FitTask {
  using Shared = Model<double>;  // of the template
  using Result = Fit;
  static constexpr int id = task_id<double>(TaskId::fit);
  Problem<double> problem;
  Observed data;
  bool has_room = false;

  [[nodiscard]] Result run(const Shared& model) const {
    return fit_template(model, problem, data, has_room, chosen_simd());
  }

  friend EMRI_STORED(FitTask, x.problem, x.data, x.has_room);
};

/// `analyse`, for sources of which some may omit an effect.
template <class R>
std::vector<Outcome<Analysis<R>>> analyse_with_fits(Scheduler& scheduler,
                                                    const std::vector<Case<R>>& cases,
                                                    const std::optional<StabilityCheck>& check,
                                                    bool keep_stencils);

}  // namespace emri
