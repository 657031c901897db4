#include "jobs/fisher/analysis.hpp"

#include <fmt/core.h>

#include "detector/degrees.hpp"
#include "jobs/tasks/transforms.hpp"
#include "support/reasons.hpp"

namespace emri {
namespace {

/// Sources on their way through the full transform.
template <class R>
class FullAnalysis {
 public:
  FullAnalysis(Scheduler& scheduler, std::span<const Case<R>> cases)
      : scheduler_(scheduler), cases_(cases), outcomes_(cases.size()) {}

  std::vector<Outcome<Analysis<R>>> run(const std::optional<StabilityCheck>& check) {
    prepare();
    std::vector<Variant> variants;
    for (std::size_t i = 0; i < cases_.size(); ++i) {
      if (!outcomes_[i].ok()) continue;
      variants.push_back(variant_of(i, 0));
      for (const int decade : sweep_decades) {
        if (check && decade != 0) variants.push_back(variant_of(i, decade));
      }
    }
    differentiate(variants);
    multiply(variants);
    multiply_in_place(variants);
    conclude(variants);
    for (std::size_t i = 0; i < cases_.size(); ++i) {
      if (check && outcomes_[i].ok())
        outcomes_[i].value.stability = stability_of(i, variants, *check);
    }
    return std::move(outcomes_);
  }

 private:
  /// One source at one set of steps.
  struct Variant {
    std::size_t source;
    int decade;
    std::vector<double> steps;  // none for exact derivatives
    StencilDifferences<R> differences = {};
    Outcome<Derivatives<R>> derivatives = {};  // by those steps
    Matrix<Ball> products = {};
  };

  /// Only now are the voices of a source with side bands known, and with them its samples.
  static void check_room(Outcome<Prepared<R>>& outcome, const Problem<R>& problem) {
    const Plan<R>& plan = outcome.value.plan;
    try {
      check_memory(
          cost_of_products(plan.source, plan.observation, axes_of(problem).size()).memory_bytes,
          "Lower --years or --lmax, or raise --voice-tolerance.");
    } catch (const BadInput& error) {
      outcome = {Status::bad_input, error.what(), Prepared<R>()};
    }
  }

  void prepare() {
    Round<PlanTask<R>> round;
    for (const Case<R>& c : cases_)
      round.add({c.problem}, exact_seconds(c.problem), c.label, c.model);
    for (auto& outcome : round.try_run(scheduler_, "inspirals")) {
      if (outcome.ok()) check_room(outcome, cases_[prepared_.size()].problem);
      outcomes_[prepared_.size()] = {outcome.status, outcome.message, {}};
      prepared_.push_back(std::move(outcome.value));
    }
  }

  [[nodiscard]] Variant variant_of(std::size_t i, int decade) const {
    const Problem<R>& problem = cases_[i].problem;
    if (problem.method != Method::stencil) return {i, decade, {}};
    std::vector<double> steps = stencil_steps(prepared_[i].exact, problem);
    for (double& step : steps) step *= std::pow(10.0, decade);
    return {i, decade, steps};
  }

  /// Calls visit(axis index, axis, amount) for each point of the stencil.
  template <class Visit>
  void for_each_point(const Variant& variant, Visit visit) const {
    if (variant.steps.empty()) return;
    const std::vector<Axis> axes = axes_of(cases_[variant.source].problem);
    for (std::size_t i = 0; i < axes.size(); ++i) {
      for (const int offset : stencil_offsets) {
        if (axes[i].parameter != ln_D) visit(i, axes[i], offset * variant.steps[i]);
      }
    }
  }

  void differentiate(std::vector<Variant>& variants) {
    Round<StencilTask<R>> round;
    for (const Variant& variant : variants) {
      const Case<R>& c = cases_[variant.source];
      for_each_point(variant, [&](std::size_t /*i*/, const Axis& axis, double amount) {
        round.add({prepared_[variant.source].plan, axis, amount}, point_seconds(c.problem),
                  fmt::format("{}, {} displaced by {:g}", c.label, name_of(axis.parameter), amount),
                  c.model);
      });
    }
    auto points = round.try_run(scheduler_, "stencil");
    auto point = points.begin();
    for (Variant& variant : variants) {
      const Derivatives<R>& exact = prepared_[variant.source].exact;
      variant.differences.resize(variant.steps.size());
      for_each_point(variant, [&](std::size_t i, const Axis& axis, double amount) {
        if (!point->ok()) {
          variant.derivatives = {point->status,
                                 fmt::format("With {} displaced by {:g}: {}",
                                             name_of(axis.parameter), amount, point->message),
                                 {}};
        } else {
          variant.differences[i].push_back(std::move(point->value));
        }
        ++point;
      });
      if (!variant.derivatives.ok() || variant.steps.empty()) continue;
      variant.derivatives.value = stencil_derivatives(exact, prepared_[variant.source].plan.voices,
                                                      axes_of(cases_[variant.source].problem),
                                                      variant.steps, variant.differences);
      // No file keeps those of an inclined source, which are large.
      if (cases_[variant.source].problem.source.is_inclined()) variant.differences.clear();
    }
  }

  Derivatives<R>& derivatives_of(Variant& variant) {
    return variant.steps.empty() ? prepared_[variant.source].exact : variant.derivatives.value;
  }

  [[nodiscard]] bool has_envelopes(const Variant& variant) const {
    return variant.derivatives.ok() && sends_derivatives(cases_[variant.source].problem);
  }

  /// For those whose derivatives are not sent.
  void multiply_in_place(std::vector<Variant>& variants) {
    if constexpr (std::is_same_v<R, double>) {
      Round<ExactProductsTask> round;
      std::vector<Variant*> owners;
      for (Variant& variant : variants) {
        const Case<R>& c = cases_[variant.source];
        if (sends_derivatives(c.problem)) continue;
        const Plan<R>& plan = prepared_[variant.source].plan;
        const std::vector<Axis> axes = axes_of(c.problem);
        const Cost cost = cost_of_products(plan.source, plan.observation, axes.size());
        for (int channel = 0; channel < channel_count(plan.observation.response); ++channel) {
          round.add({plan, axes, channel}, cost.seconds / cost.tasks + exact_seconds(c.problem),
                    fmt::format("{}, the transforms of channel {}", c.label, channel + 1), c.model,
                    cost.memory_bytes);
          owners.push_back(&variant);
        }
      }
      if (owners.empty()) return;
      auto owner = owners.begin();
      for (const auto& [status, message, part] : round.try_run(scheduler_, "transforms")) {
        if (status != Status::ok) (*owner)->derivatives = {status, message, {}};
        if (status == Status::ok) add_to((*owner)->products, part);
        ++owner;
      }
    }
  }

  /// The envelopes may take hundreds of megabytes, so they are lent and not copied.
  void multiply(std::vector<Variant>& variants) {
    std::vector<SourceSignals<R>> sources;
    for (Variant& variant : variants) {
      if (!has_envelopes(variant)) continue;
      Derivatives<R>& derivatives = derivatives_of(variant);
      sources.push_back({prepared_[variant.source].plan, derivatives.phase,
                         std::move(derivatives.envelopes), cases_[variant.source].label});
    }
    if (sources.empty()) return;
    std::vector<Matrix<Ball>> products = transform_products(scheduler_, sources);
    std::size_t next = 0;
    for (Variant& variant : variants) {
      if (!has_envelopes(variant)) continue;
      variant.products = std::move(products[next]);
      derivatives_of(variant).envelopes = std::move(sources[next++].envelopes);
    }
  }

  void conclude(std::vector<Variant>& variants) {
    Round<ForecastTask<R>> round;
    std::vector<Variant*> chosen;
    for (Variant& variant : variants) {
      const Case<R>& c = cases_[variant.source];
      if (variant.decade != 0) continue;
      outcomes_[variant.source] = {variant.derivatives.status, variant.derivatives.message, {}};
      if (!variant.derivatives.ok()) continue;
      prepared_[variant.source].exact = {};
      round.add({c.problem, prepared_[variant.source].plan, std::move(variant.derivatives.value),
                 variant.products},
                3 * exact_seconds(c.problem), c.label, c.model);
      chosen.push_back(&variant);
    }
    auto forecasts = round.try_run(scheduler_, "uncertainties");
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      Variant& variant = *chosen[k];
      outcomes_[variant.source] = {
          forecasts[k].status,
          forecasts[k].message,
          {std::move(forecasts[k].value), prepared_[variant.source].plan.schedule.timeline,
           prepared_[variant.source].plan.voices, variant.steps, std::move(variant.differences),
           std::nullopt}};
    }
  }

  [[nodiscard]] Stability stability_of(std::size_t i, const std::vector<Variant>& variants,
                                       const StabilityCheck& check) const {
    std::map<int, std::optional<Covariance>> by_decade;
    for (const Variant& variant : variants) {
      if (variant.source != i || !variant.derivatives.ok()) continue;
      try {
        by_decade[variant.decade] = covariance_of(variant.products, cases_[i].problem);
      } catch (const Inaccurate&) {
        by_decade[variant.decade] = std::nullopt;  // This step is off the plateau.
      }
    }
    std::vector<std::optional<Covariance>> sweep(sweep_decades.size());
    std::transform(sweep_decades.begin(), sweep_decades.end(), sweep.begin(),
                   [&](int decade) { return by_decade[decade]; });
    return assess_stability(by_decade[0].value(), sweep, check.perturbation, check.seed);
  }

  Scheduler& scheduler_;
  std::span<const Case<R>> cases_;
  std::vector<Outcome<Analysis<R>>> outcomes_;
  std::vector<Prepared<R>> prepared_;
};

Forecast<double> unless_faint(const Model<double>& model, const Problem<double>& problem) {
  constexpr double snr_margin = 1.03;
  const double snr = problem.least_snr > 0 ? rough_snr(model, problem, chosen_simd()) : infinity;
  if (snr * snr_margin < problem.least_snr) return blank_forecast<double>(snr);
  return by_quadrature(model, problem, chosen_simd()).forecast;
}

Forecast<double> on_own_table(const Problem<double>& problem, const TubeRequest& request,
                              const OrbitTable& rates) {
  // A first look leaves out the degrees that hold this share of the squared SNR.
  constexpr double glimpsed_share = 0.1;
  constexpr double glimpse_tolerance = 0.03;
  const Simd simd = chosen_simd();
  const Route route = route_of(request, rates, simd);
  if (problem.least_snr > 0 && problem.table_try != TableTry::finer) {
    Problem<double> glimpsed = problem;
    TubeRequest rough = request;
    rough.lmax = glimpsed.observation.lmax =
        std::min(request.lmax, degree_for(problem.source, problem.observation, glimpsed_share));
    rough.spin_derivatives = false;
    rough.tolerances.amplitudes = glimpse_tolerance;
    const double snr = rough_snr(make_model(with_amplitudes(rough, route, simd)), glimpsed, simd);
    if (snr * (1 + 2 * glimpsed_share) < problem.least_snr) return blank_forecast<double>(snr);
  }
  return unless_faint(make_model(table_along(request, route, simd)), problem);
}

/// Tries quadrature on the sources that ask for it, and returns the outcome of each of those.
std::map<std::size_t, Outcome<Forecast<double>>> try_quadrature(
    Scheduler& scheduler, const std::vector<Case<double>>& cases) {
  // Ordered by the digest, since addresses would differ from run to run.
  std::map<std::pair<std::size_t, Digest>, std::vector<std::size_t>> by_model;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    if (cases[i].problem.method == Method::quadrature)
      by_model[{cases[i].chunk, cases[i].model->digest}].push_back(i);
  }
  Round<QuadratureTask> round;
  std::vector<std::size_t> order;
  for (const auto& [key, members] : by_model) {
    for (std::size_t first = 0; first < members.size(); first += sources_per_quadrature) {
      QuadratureTask task;
      for (std::size_t k = first; k < std::min(members.size(), first + sources_per_quadrature);
           ++k) {
        task.problems.push_back(cases[members[k]].problem);
        order.push_back(members[k]);
      }
      const Case<double>& leader = cases[members[first]];
      round.add(task,
                quadrature_seconds(leader.problem) * static_cast<double>(task.problems.size()),
                leader.label + " or one after it", leader.model);
    }
  }
  std::map<std::size_t, Outcome<Forecast<double>>> outcomes;
  for (auto& block : round.run(scheduler, "quadrature")) {
    for (auto& outcome : block) {
      const std::size_t i = order[outcomes.size()];
      outcomes[i] = std::move(outcome);
    }
  }
  return outcomes;
}

}  // namespace

QuadratureTask::Result QuadratureTask::run(const Shared& model) const {
  Result outcomes;
  for (const Problem<double>& problem : problems)
    outcomes.push_back(outcome_of([&] { return unless_faint(model, problem); }));
  return outcomes;
}

OwnQuadratureTask::Result OwnQuadratureTask::run(const Shared& rates) const {
  return outcome_of([&] { return on_own_table(problem, request, rates); });
}

bool needs_full_transform(Status status, const std::string& message) {
  return status == Status::inaccurate && reason_in(message) != coarse_table.name;
}

template <class R>
std::vector<Outcome<Analysis<R>>> analyse(Scheduler& scheduler, const std::vector<Case<R>>& cases,
                                          const std::optional<StabilityCheck>& check,
                                          bool keep_stencils) {
  std::vector<Outcome<Analysis<R>>> outcomes(cases.size());
  std::map<std::size_t, Outcome<Forecast<R>>> quick;
  if constexpr (std::is_same_v<R, double>) quick = try_quadrature(scheduler, cases);
  std::vector<std::size_t> places;
  std::vector<Case<R>> remaining;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    const auto tried = quick.find(i);
    if (tried != quick.end() &&
        !needs_full_transform(tried->second.status, tried->second.message)) {
      outcomes[i] = {tried->second.status, tried->second.message, {std::move(tried->second.value)}};
      continue;
    }
    Case<R> full = cases[i];
    if (tried != quick.end()) {
      full.problem = fallback_of(full.problem);
      try {
        check_memory(cost_of_analysis(full.problem, false).memory_bytes,
                     "Lower --years or --lmax.");
      } catch (const BadInput& error) {
        outcomes[i] = {Status::inaccurate,
                       tried->second.message + " So the full transform is needed. " + error.what(),
                       {}};
        continue;
      }
    }
    places.push_back(i);
    remaining.push_back(std::move(full));
  }
  // As many sources at once as keep all ranks busy, and no more: their stencils are held in memory.
  const bool is_large = std::ranges::any_of(
      remaining, [](const Case<R>& c) { return !c.problem.source.is_circular(); });
  const int in_double = is_large ? std::clamp(scheduler.workers() / 2, 1, 32)
                                 : std::clamp(scheduler.workers(), 16, 256);
  const std::size_t together = std::is_same_v<R, double> && !check ? in_double : 1;
  const bool count_sources = remaining.size() > together && !scheduler.progress().shows_overall();
  for (std::size_t first = 0; first < remaining.size(); first += together) {
    if (count_sources)
      scheduler.set_overall("sources by the full transform", first, remaining.size());
    const auto group = std::span<const Case<R>>(remaining).subspan(
        first, std::min(together, remaining.size() - first));
    auto results = FullAnalysis<R>(scheduler, group).run(check);
    for (std::size_t k = 0; k < group.size(); ++k) {
      Analysis<R>& analysis = (outcomes[places[first + k]] = std::move(results[k])).value;
      if (!keep_stencils) analysis.differences.clear();
      if (const auto tried = quick.find(places[first + k]); tried != quick.end()) {
        analysis.forecast.warnings.push_back("Quadrature fell back to the full transform. " +
                                             tried->second.message);
      }
    }
  }
  if (count_sources) scheduler.progress().end_overall();
  return outcomes;
}

#define EMRI_INSTANTIATE(R)                                                                   \
  template std::vector<Outcome<Analysis<R>>> analyse(Scheduler&, const std::vector<Case<R>>&, \
                                                     const std::optional<StabilityCheck>&, bool);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
