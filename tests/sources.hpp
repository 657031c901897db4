// Sources and models for tests and benchmarks, from options as a user gives them.
#pragma once

#include "jobs/fisher/analysis.hpp"
#include "jobs/input/source_settings.hpp"
#include "parallel/local.hpp"

namespace emri {

/// One source with its fluxes computed, and a scheduler on one thread.
class Bench {
 public:
  explicit Bench(const std::map<std::string, std::string>& options) {
    settings_.set("method", "exact");
    for (const auto& [key, value] : options) settings_.set(key, value);
    problem = problem_of(settings_, files_of(settings_), 1.0);
    TableProvider<double> models(1.0);
    models.require(problem, flux_lmax_of(settings_));
    models.compute(scheduler_);
    context_ = models.of(scheduler_, problem, flux_lmax_of(settings_));
    model = unpack<Model<double>>(context_->words);
    plan = make_plan(model, problem, chosen_simd());
  }

  [[nodiscard]] Problem<double> problem_for(Method method) const {
    Settings settings = settings_;
    settings.set("method", std::string(method_names[static_cast<int>(method)]));
    return problem_of(settings, files_of(settings), 1.0);
  }

  /// The forecasts of `copies` sources that differ in their initial phase.
  std::vector<Outcome<Analysis<double>>> analysed(Method method, int copies = 1) {
    std::vector<Case<double>> cases(copies, {problem_for(method), context_, "the source"});
    for (int i = 0; i < copies; ++i) cases[i].problem.source.phi0 += i;
    return analyse(scheduler_, cases, std::nullopt, false);
  }

  Problem<double> problem;
  Model<double> model;
  Plan<double> plan;

 private:
  Settings settings_{options_of(Program::fisher)};
  LocalTransport transport_{handle_task};
  Progress progress_{Progress::Style::silent};
  Scheduler scheduler_{transport_, nullptr, progress_, {}};
  std::shared_ptr<const Context> context_;
};

}  // namespace emri
