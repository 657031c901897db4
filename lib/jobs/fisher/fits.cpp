#include "jobs/fisher/fits.hpp"

namespace emri {
namespace {

/// A fit, and what is reported of the data beside it.
struct Fitted {
  Fit fit;
  double r0;
  double t_end;
  PathSummary path;
};

using Fits = std::map<std::size_t, Outcome<Fitted>>;

bool has_room_for(const Plan<double>& plan, const Problem<double>& problem) {
  return fits_in_memory(
      cost_of_products(plan.source, plan.observation, problem.free.size() + 3).memory_bytes);
}

void add_fits(Fits& fits, Scheduler& scheduler, const std::vector<Case<double>>& cases,
              std::span<const std::size_t> group) {
  Round<ObserveTask> observations;
  for (const std::size_t i : group)
    observations.add({cases[i].problem}, exact_seconds(cases[i].problem), cases[i].label,
                     cases[i].model);
  const std::vector<Outcome<Observed>> data = observations.try_run(scheduler, "data");
  Round<FitTask> round;
  std::vector<std::size_t> fitted;
  for (std::size_t k = 0; k < group.size(); ++k) {
    const Case<double>& c = cases[group[k]];
    fits[group[k]] = {data[k].status, data[k].message, {}};
    if (!data[k].ok()) continue;
    round.add({c.problem, data[k].value, has_room_for(data[k].value.plan, c.problem)},
              fit_seconds(c.problem), c.label, c.template_model);
    fitted.push_back(k);
  }
  auto k = fitted.begin();
  for (Outcome<Fit>& fit : round.try_run(scheduler, "fits")) {
    const auto& [plan, signal, phase_rate, table_errors, path] = data[*k].value;
    fits[group[*k++]] = {
        fit.status, fit.message, {std::move(fit.value), plan.source.r0, signal.t_end, path}};
  }
}

/// In groups that keep all ranks busy, since their data are held in memory.
Fits fits_of(Scheduler& scheduler, const std::vector<Case<double>>& cases) {
  std::vector<std::size_t> wanted;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    if (!cases[i].problem.omitted.empty()) wanted.push_back(i);
  }
  const std::size_t together = std::clamp(2 * scheduler.workers(), 32, 512);
  Fits fits;
  for (std::size_t first = 0; first < wanted.size(); first += together)
    add_fits(fits, scheduler, cases,
             std::span(wanted).subspan(first, std::min(together, wanted.size() - first)));
  return fits;
}

void add_fit(Analysis<double>& analysis, const Fitted& fitted) {
  Forecast<double>& forecast = analysis.forecast;
  analysis.bias = fitted.fit.bias;
  forecast.snr = fitted.fit.snr;
  forecast.r0 = fitted.r0;
  forecast.t_end = fitted.t_end;
  forecast.path = fitted.path;
  if (const auto warning = warning_of_first_order(fitted.fit.bias, forecast.sigma))
    forecast.warnings.insert(forecast.warnings.begin(), *warning);
  forecast.warnings.insert(forecast.warnings.begin(), fitted.fit.warnings.begin(),
                           fitted.fit.warnings.end());
}

}  // namespace

template <class R>
std::vector<Outcome<Analysis<R>>> analyse_with_fits(Scheduler& scheduler,
                                                    const std::vector<Case<R>>& cases,
                                                    const std::optional<StabilityCheck>& check,
                                                    bool keep_stencils) {
  if constexpr (std::is_same_v<R, double>) {
    const Fits fits = fits_of(scheduler, cases);
    std::vector<Outcome<Analysis<R>>> outcomes(cases.size());
    std::vector<Case<R>> ready;
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < cases.size(); ++i) {
      const auto found = fits.find(i);
      if (found != fits.end() && !found->second.ok()) {
        outcomes[i] = {found->second.status, found->second.message, {}};
        continue;
      }
      places.push_back(i);
      ready.push_back(cases[i]);
      if (found == fits.end()) continue;
      ready.back().problem = found->second.value.fit.best;
      ready.back().model = cases[i].template_model;
    }
    auto place = places.begin();
    for (Outcome<Analysis<R>>& outcome : analyse(scheduler, ready, check, keep_stencils)) {
      if (const auto found = fits.find(*place); found != fits.end()) {
        if (outcome.ok())
          add_fit(outcome.value, found->second.value);
        else
          outcome = {Status::inaccurate, "At the best fit: " + outcome.message, {}};
      }
      outcomes[*place++] = std::move(outcome);
    }
    return outcomes;
  } else {
    return analyse(scheduler, cases, check, keep_stencils);
  }
}

#define EMRI_INSTANTIATE(R)                                     \
  template std::vector<Outcome<Analysis<R>>> analyse_with_fits( \
      Scheduler&, const std::vector<Case<R>>&, const std::optional<StabilityCheck>&, bool);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
