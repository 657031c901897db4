#include "jobs/fisher/file.hpp"

#include <fmt/core.h>

#include "config/text.hpp"
#include "inspiral/cosmology.hpp"
#include "support/reasons.hpp"

namespace emri {
namespace {

void put_bound(ResultWriter& file, const std::string& dataset, double x, Towards /*side*/) {
  file.put(dataset, x);
}

void put_bound(ResultWriter& file, const std::string& dataset, const BigFloat& x, Towards side) {
  file.put_exact(dataset, to_double(x, side), to_decimal(x, lossless_digits(x), side));
}

template <class R>
void put(ResultWriter& file, const std::string& dataset, const Bounded<R>& x) {
  put(file, dataset, x.value);
  put_bound(file, dataset + "_bounds", x.lower, Towards::below);
  put_bound(file, dataset + "_bounds", x.upper, Towards::above);
}

template <class R>
void write_fiducial(ResultWriter& file, const Problem<R>* problem, const Forecast<R>& forecast,
                    const FileParameters& parameters) {
  const R none(no_value);
  std::vector<R> values(parameter_count, none);
  std::vector<double> free(parameter_count);
  if (problem != nullptr) {
    values = parameter_values(problem->source);
    values[r0] = forecast.r0;
    if (problem->source.final_eccentricity > 0) values[e0] = R(forecast.path.e0);
    for (const Parameter p : problem->free) free[p] = 1;
  }
  for (const Parameter p : parameters) {
    put(file, "sources/values", values[p]);
    put(file, "sources/free", free[p]);
  }
  put(file, "sources/primary_mass", problem != nullptr ? problem->source.primary_mass : none);
  put(file, "sources/secondary_mass", problem != nullptr ? problem->source.secondary_mass : none);
  put(file, "sources/distance", problem != nullptr ? problem->source.distance : none);
  put(file, "sources/scaled_to_snr", problem != nullptr && problem->snr > 0 ? problem->snr : none);
}

/// A row has a place for each resonance that a source can cross.
void write_resonances(ResultWriter& file, const std::vector<OrbitalResonance>& crossed) {
  for (std::size_t i = 0; i < listed_resonances; ++i) {
    const OrbitalResonance own = i < crossed.size() ? crossed[i] : OrbitalResonance{0, 0, no_value};
    file.put("sources/resonance_n", own.n);
    file.put("sources/resonance_k", own.k);
    file.put("sources/resonance_t", own.seconds);
  }
}

template <class R>
void write_outlook(ResultWriter& file, const FileParameters& parameters,
                   const Forecast<R>& forecast) {
  const Outlook& outlook = forecast.outlook;
  file.put("sources/short_taper", outlook.short_taper);
  for (const Parameter p : parameters)
    file.put("sources/sigma_short_taper",
             outlook.taper_gains[p] * to_double(forecast.sigma[p].value));
  file.put("sources/late_start", outlook.delay);
  file.put("sources/lost_share", outlook.lost_share);
}

/// ln M in the source's frame is ln M − ln(1 + z), with z known only from the distance.
template <class R>
void write_source_frame(ResultWriter& file, const Settings* settings, const Problem<R>* problem,
                        const Forecast<R>& forecast) {
  Dual<double> z(no_value, no_value);
  if (settings != nullptr)
    z = redshift_at(to_double(problem->source.distance), settings->number("hubble"),
                    settings->number("omega_matter"));
  if (settings != nullptr && settings->given("redshift")) z.value = settings->number("redshift");
  file.put("sources/redshift", z.value);
  const auto covariance = [&](Parameter p, Parameter q) {
    return to_double(forecast.covariance[p][q]);
  };
  const double slope = z.slope / (1 + z.value);
  for (const Parameter p : {ln_M, ln_mu}) {
    const double more = std::isnan(covariance(ln_D, ln_D))
                            ? 0 * slope
                            : slope * (slope * covariance(ln_D, ln_D) - 2 * covariance(p, ln_D));
    file.put("sources/sigma_source_frame", sqrt(covariance(p, p) + more));
  }
}

}  // namespace

void write_fisher_names(ResultWriter& file, const FileParameters& parameters, bool with_stability,
                        bool with_biases) {
  const auto n = parameters.size();
  for (const char* name : {"sources/values", "sources/free", "sources/sigma_short_taper"})
    file.set_row(name, {n});
  for (const char* name : {"sources/fisher", "sources/covariance"}) file.set_row(name, {n, n});
  for (const char* name : {"sources/bias", "sources/linear_bias"}) {
    if (with_biases) file.set_row(name, {n});
  }
  file.set_row("sources/sigma", {n + derived_names.size()});
  file.set_row("sources/sigma_bounds", {n + derived_names.size(), 2});
  file.set_row("sources/budget", {budget_parts.size()});
  for (const Parameter p : parameters) {
    file.put_text("parameters", std::string(name_of(p)));
    file.put_text("quantities", std::string(name_of(p)));
  }
  for (const std::string_view name : derived_names) file.put_text("quantities", std::string(name));
  for (const auto& part : budget_parts) file.put_text("budget_parts", std::string(part.first));
  for (const int decade : sweep_decades) {
    if (with_stability) file.put("stability/decades", decade);
  }
}

template <class R>
void write_source(ResultWriter& file, const FileParameters& parameters, const Settings* settings,
                  const Problem<R>* problem, const Outcome<Analysis<R>>& outcome) {
  const double snr = outcome.ok() ? to_double(outcome.value.forecast.snr) : no_value;
  const bool is_faint = outcome.ok() && snr < problem->least_snr;
  const bool ok = outcome.ok() && !is_faint;
  const Forecast<R> forecast = ok ? outcome.value.forecast : blank_forecast<R>(snr);
  const char* failure = is_faint                              ? "faint"
                        : outcome.status == Status::bad_input ? "bad_input"
                                                              : "inaccurate";
  const std::string message =
      is_faint ? too_faint.with(fmt::format("Its SNR is about {:.2g}, below --snr-min {:g}.", snr,
                                            problem->least_snr))
               : outcome.message;
  file.put_text("sources/status", ok ? "ok" : failure);
  file.put_text("sources/message", message);
  file.put_text("sources/reason", ok ? "" : reason_in(message));
  file.put_text("sources/method",
                ok ? std::string(method_names[static_cast<int>(forecast.method)]) : "");
  file.put_text("sources/warnings", joined(forecast.warnings, "\n"));
  for (const std::string key : {"label", "published", "known_differences"}) {
    file.put_text("sources/" + key, settings != nullptr ? settings->text(key) : "");
  }
  write_fiducial(file, problem, forecast, parameters);
  put(file, "sources/snr", forecast.snr);
  put(file, "sources/r0", forecast.r0);
  put(file, "sources/t_end", forecast.t_end);
  put(file, "sources/e0", R(forecast.path.e0));
  file.put("sources/final_eccentricity", forecast.path.final_eccentricity);
  file.put("sources/x0",
           outcome.ok() ? problem->source.sense * to_double(problem->source.x0) : no_value);
  file.put("sources/final_x", forecast.path.final_x);
  file.put("sources/voices", forecast.path.voices);
  file.put("sources/lmax", forecast.lmax);
  write_resonances(file, forecast.path.resonances);
  write_outlook(file, parameters, forecast);
  write_source_frame(file, ok ? settings : nullptr, problem, forecast);
  for (const Parameter p : parameters) put(file, "sources/sigma", forecast.sigma[p]);
  for (int q = parameter_count; q < quantity_count; ++q)
    put(file, "sources/sigma", forecast.sigma[q]);
  put(file, "sources/sky_area", forecast.areas[0]);
  put(file, "sources/orientation_area", forecast.areas[1]);
  for (const Parameter p : parameters) {
    for (const Parameter q : parameters) {
      put(file, "sources/fisher", forecast.fisher[p][q]);
      put(file, "sources/covariance", forecast.covariance[p][q]);
    }
  }
  file.put("sources/conditioning", forecast.conditioning);
  for (const auto& part : budget_parts) file.put("sources/budget", forecast.budget.*part.second);
}

template <class R>
void write_stencil(ResultWriter& file, const FileParameters& parameters, std::size_t source,
                   const Problem<R>& problem, const Analysis<R>& analysis) {
  const std::vector<Axis> axes = axes_of(problem);
  for (std::size_t i = 0; i < analysis.differences.size(); ++i) {
    for (std::size_t k = 0; k < analysis.differences[i].size(); ++k) {
      const Signal<R>& delta = analysis.differences[i][k];
      file.put("stencil/source", static_cast<double>(source));
      file.put("stencil/parameter", static_cast<double>(std::distance(
                                        parameters.begin(), parameters.find(axes[i].parameter))));
      file.put("stencil/displacement", stencil_offsets[k] * analysis.steps[i]);
      file.put("stencil/shape", std::vector{static_cast<double>(delta.channels.size()),
                                            static_cast<double>(delta.channels[0].size()),
                                            static_cast<double>(delta.phase.size())});
      put(file, "stencil/delta_t_end", delta.t_end);
      put(file, "stencil/time", node_times(analysis.timeline, delta.t_end));
      put(file, "stencil/delta_phase", delta.phase[phi_angle]);
      put(file, "stencil/delta_radial_phase", delta.phase[r_angle]);
      for (const Voice& voice : analysis.voices)
        file.put("stencil/voices", std::array{1.0 * voice.m, 1.0 * voice.n});
      put(file, "stencil/delta_amplitude", delta.channels);
    }
  }
}

void write_bias(ResultWriter& file, const FileParameters& parameters,
                const std::optional<Bias>& bias) {
  for (const Parameter p : parameters) {
    file.put("sources/bias", bias ? bias->best[p] : no_value);
    file.put("sources/linear_bias", bias ? bias->linear[p] : no_value);
  }
  file.put("sources/residual_snr", bias ? bias->residual_snr : no_value);
  file.put("sources/mismatch", bias ? bias->mismatch : no_value);
  file.put("sources/fit_converged", bias ? static_cast<double>(bias->has_converged) : no_value);
  file.put("sources/bias_error", bias ? bias->table_error : no_value);
}

void write_stability(ResultWriter& file, const std::optional<Stability>& stability) {
  const std::vector<double> none(sweep_decades.size(), no_value);
  const Stability written = stability.value_or(Stability{none, none, no_value, no_value, no_value});
  put(file, "stability/fisher_change", written.fisher_change);
  put(file, "stability/covariance_change", written.covariance_change);
  file.put("stability/delta", written.delta);
  file.put("stability/condition_raw", written.condition_raw);
  file.put("stability/condition_scaled", written.condition_scaled);
}

#define EMRI_INSTANTIATE(R)                                                         \
  template void write_source(ResultWriter&, const FileParameters&, const Settings*, \
                             const Problem<R>*, const Outcome<Analysis<R>>&);       \
  template void write_stencil(ResultWriter&, const FileParameters&, std::size_t,    \
                              const Problem<R>&, const Analysis<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
