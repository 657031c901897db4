#include "jobs/fisher/census.hpp"

#include <fmt/core.h>

#include "jobs/fisher/cost.hpp"
#include "support/machine.hpp"
#include "support/reasons.hpp"

namespace emri {

template <class R>
void Census::add(const Problem<R>& problem) {
  ++accepted_;
  const Source<double> source = rounded(problem.source);
  const double duration = to_double(problem.observation.duration());
  eccentric_ += static_cast<int>(std::isinf(rough_e0(source, duration)));
  brief_ += static_cast<int>(duration < brief_signal_seconds);
  massive_ += static_cast<int>(source.mass_ratio() > largest_extreme_ratio);
  if (problem.method != Method::quadrature) return;
  has_cut_ = has_cut_ || problem.least_snr > 0;
  const Cost cost = cost_of_analysis(fallback_of(problem), false);
  fallback_ = {0, max(fallback_.seconds, cost.seconds),
               max(fallback_.memory_bytes, cost.memory_bytes)};
}

void Census::add_refused(const std::string& message) {
  ++refused_.try_emplace(reason_in(message), 0, message).first->second.first;
}

std::vector<DryRunLine> Census::remarks() const {
  std::vector<DryRunLine> remarks;
  if (fallback_.seconds > 0) {
    remarks = {
        {"fallback_core_seconds", fallback_.seconds,
         fmt::format("A source that quadrature cannot serve falls back on the full transform, "
                     "which takes up to about {} and {} more.",
                     seconds_in_words(fallback_.seconds), bytes_in_words(fallback_.memory_bytes))},
        {"fallback_memory_bytes", fallback_.memory_bytes, ""}};
  }
  const auto count = [&](const std::string& key, int sources, const std::string& what) {
    if (sources > 0)
      remarks.push_back({key, 1.0 * sources, fmt::format("{:>7} {}", sources, what)});
  };
  if (accepted_ == 1 && refused_.empty()) return remarks;
  count("accepted", static_cast<int>(accepted_), "sources pass the checks that need no fluxes.");
  count("eccentric_starts", eccentric_,
        "of them, by the quadrupole formula, start too eccentric for the model; --late-start "
        "observes the rest of their signals.");
  count("brief_signals", brief_, "of them last less than a day.");
  count("large_mass_ratios", massive_,
        fmt::format("of them have a mass ratio above {:g}.", largest_extreme_ratio));
  count(
      "uncut_sources", has_cut_ ? static_cast<int>(accepted_) : 0,
      "are counted in the time above as if loud. One below --snr-min takes a small part of that.");
  for (const auto& [reason, sources] : refused_) {
    count("refused_" + reason, sources.first,
          fmt::format("refused, with the reason {}. The first is: {}", reason, sources.second));
  }
  return remarks;
}

template void Census::add(const Problem<double>&);
template void Census::add(const Problem<BigFloat>&);

}  // namespace emri
