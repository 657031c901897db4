#include "inspiral/extra_flux.hpp"

#include <fmt/core.h>

namespace emri {

Interval<double> TabulatedShape::radii_at(double e) const {
  const auto above =
      std::find_if(lines.begin(), lines.end(), [&](const Line& line) { return line.e >= e; });
  if (above == lines.begin() || above == lines.end())
    return above == lines.end() ? lines.back().p : above->p;
  const Line& below = above[-1];
  const double part = (e - below.e) / (above->e - below.e);
  return {std::lerp(below.p.low, above->p.low, part), std::lerp(below.p.high, above->p.high, part)};
}

std::string fault_at(const ExtraFlux<double>& extra, double p, double e, double slack) {
  if (!extra.is_present) return "";
  if (const TabulatedShape* table = extra.table.get()) {
    slack = max(slack, 1e-12);
    const Interval<double> all = table->eccentricities();
    if (table->lines.size() > 1 && (e < all.low - slack || e > all.high + slack)) {
      return fmt::format(
          "--extra-flux-file covers e from {:g} to {:g}, but the inspiral passes e = {:.4g}. It is "
          "not extrapolated: extend it.",
          all.low, all.high, e);
    }
    const Interval<double> radii = table->radii_at(e);
    if (p * (1 + slack) < radii.low || p * (1 - slack) > radii.high) {
      return fmt::format(
          "--extra-flux-file covers p from {:.6g} to {:.6g}{}, but the inspiral {} p = {:.6g}. It "
          "is not extrapolated: extend it, or {}.",
          radii.low, radii.high, table->lines.size() > 1 ? fmt::format(" at e = {:.3g}", e) : "",
          p < radii.low ? "is followed down to" : "starts beyond", p,
          p < radii.low ? "give a larger --final-gap" : "give a smaller --r0 or fewer --years");
    }
  }
  if (extra.factor(p, e) >= least_flux_factor) return "";
  return fmt::format(
      "--extra-flux {:g} stalls or reverses the inspiral: at p = {:.4g} it multiplies the fluxes "
      "by {:.3g}, and the least factor allowed is {:g}. Give a smaller size.",
      extra.size, p, extra.factor(p, e), least_flux_factor);
}

double tame_factor(const ExtraFlux<double>& extra, double p, double e) {
  if (!extra.is_present) return 1;
  if (const TabulatedShape* table = extra.table.get()) {
    e = std::clamp(e, table->eccentricities().low, table->eccentricities().high);
    p = std::clamp(p, table->radii_at(e).low, table->radii_at(e).high);
  }
  return max(extra.factor(p, e), least_flux_factor);
}

}  // namespace emri
