#include "emrispin/few_call.hpp"

#include <fmt/format.h>

#include "config/number.hpp"
#include "config/text.hpp"
#include "formats/catalogue/few_conventions.hpp"
#include "modes/indices.hpp"

namespace emri {
namespace {

/// One rounding below our year, which decides the count when T is a whole number of steps.
constexpr double few_year_seconds = 31558149.763545595;

double ranged(std::string_view name, double value, double low, double high) {
  if (value >= low && value <= high) return value;
  throw BadInput(fmt::format("{} = {} is out of range: give a value from {:g} to {:g}.", name,
                             value, low, high));
}

double ranged(std::string_view name, double value, Parameter like) {
  const Interval<double> limits = parameter_table<>[like].limits;
  return ranged(name, value, limits.low, limits.high);
}

double finite_value(std::string_view name, double value) {
  if (std::isfinite(value)) return value;
  throw BadInput(fmt::format("{} = {} is not a finite number.", name, value));
}

/// |x₀|. A cosine that was rounded next to ±1 is an equatorial orbit.
double unsigned_cosine(double x) {
  return abs(abs(x) - 1) <= most_misalignment ? 1 : abs(ranged("x0", x, x0));
}

void set_masses(Source<double>& source, double m1, double m2) {
  source.primary_mass = m1 + m2;
  source.secondary_mass = m1 * m2 / (m1 + m2);
}

void set_orbit(Source<double>& source, const FewCall& call) {
  source.x0 = unsigned_cosine(call.x0);
  source.sense = call.x0 < 0 ? -1 : 1;
  ranged("m1", call.m1, ln_M);
  set_masses(source, call.m1, ranged("m2", call.m2, ln_mu));
  // The symmetric mass ratio is a little lower.
  ranged("m2/m1", call.m2 / call.m1, min_mass_ratio * (1 + 1e-9), max_mass_ratio);
  source.spin = ranged("a", call.a, spin_a) * source.sense;
  source.secondary_spin = finite_value("secondary_spin", call.secondary_spin);
  source.e0 = ranged("e0", call.e0, call.e0 > 0 ? min_eccentricity : 0, max_initial_eccentricity);
  source.r0 = ranged("p0", call.p0, r0);
  const double least = source.e0 > 0 ? separatrix_of(source, source.e0) : innermost_radius(source);
  if (source.r0 <= least + final_gap(source)) {
    throw BadInput(fmt::format(
        "p0 = {} is past the end of the inspiral, which is a final_gap of {:.3g} outside the "
        "separatrix at {:.6g}. Give a larger p0.",
        call.p0, final_gap(source), least));
  }
}

void set_extra_flux(ExtraFlux<double>& extra, double size) {
  if (!extra.is_present) {
    throw BadInput(
        "extra_flux needs a shape to scale: make the generator with extra_flux=(A, N) or "
        "extra_flux_file.");
  }
  extra.size = ranged("extra_flux", size, extra_flux);
}

void set_view(Source<double>& source, const FewCall& call) {
  source.distance = ranged("dist", call.dist, ln_D);
  source.sky = {finite_value("qS", call.qS), finite_value("phiS", call.phiS), 0};
  source.axis = {finite_value("qK", call.qK), finite_value("phiK", call.phiK), 0};
  source.phi0 = phi0_from_few(finite_value("Phi_phi0", call.Phi_phi0));
  source.phi_theta0 = finite_value("Phi_theta0", call.Phi_theta0);
  source.phi_r0 = finite_value("Phi_r0", call.Phi_r0);
  // FEW's azimuthal phase rises along the orbit, whichever its sense.
  if (source.sense < 0) source.phi0 = retrograde_azimuth(source.phi0);
}

/// In the order of a FewBox.
constexpr std::array<std::pair<std::string_view, Parameter>, 6> boxed{
    {{"m1", ln_M}, {"m2", ln_mu}, {"a", spin_a}, {"p0", r0}, {"e0", e0}, {"x0", x0}}};
/// A prior has these too, and a table serves all their values.
constexpr std::array<std::string_view, 10> unboxed{
    "dist",       "qS",     "phiS",           "qK",        "phiK", "Phi_phi0",
    "Phi_theta0", "Phi_r0", "secondary_spin", "extra_flux"};

Interval<double> range_of(const std::string& name, const std::string& text) {
  const std::vector<std::string> words = split(text, ',');
  std::vector<double> ends;
  for (const std::string& word : words) {
    if (const auto number = canonical_number(word)) ends.push_back(number_value(*number));
  }
  if (ends.empty() || ends.size() > 2 || ends.size() < words.size() || ends.front() > ends.back()) {
    throw BadInput(fmt::format(
        "The box has {} for {}. Give one finite number, or the lowest and the highest value.",
        in_quotes(text), name));
  }
  return {ends.front(), ends.back()};
}

/// An interval, and also its end alone if that is the value at which an orbit lacks a motion.
std::vector<Interval<double>> kinds_in(const Interval<double>& range, double plain) {
  if (range.low == range.high || !range.contains(plain)) return {range};
  return {range, {plain, plain}};
}

}  // namespace

FewBox box_of(const Arguments& ranges) {
  for (const auto& [name, text] : ranges) {
    const auto key = &std::pair<std::string_view, Parameter>::first;
    if (std::ranges::count(unboxed, name) + std::ranges::count(boxed, name, key) == 0)
      throw BadInput(
          fmt::format("The box has {}, which is no parameter of a call.", in_quotes(name)));
    range_of(name, text);
  }
  FewBox box;
  for (std::size_t i = 0; i < box.size(); ++i) {
    const std::string name(boxed[i].first);
    if (!ranges.contains(name))
      throw BadInput(fmt::format("The box lacks {}. It needs m1, m2, a, p0, e0 and x0.", name));
    box[i] = range_of(name, ranges.at(name));
    for (const double end : {box[i].low, box[i].high})
      ranged("The box's " + name, end, boxed[i].second);
  }
  return box;
}

void check_within(const FewBox& box, const FewCall& call) {
  const std::array values{call.m1, call.m2, call.a, call.p0, call.e0, call.x0};
  for (std::size_t i = 0; i < box.size(); ++i) {
    if (box[i].contains(values[i])) continue;
    throw BadInput(fmt::format("{} = {} is outside the generator's box, which is from {} to {}.",
                               boxed[i].first, values[i], box[i].low, box[i].high));
  }
}

std::vector<SourceBox> parts_of(const FewBox& box, const Ending<double>& ending) {
  const auto& [m1, m2, a, p, e, x] = box;
  const auto gap_at = [&](double ratio) {
    auto source = Source<double>();
    source.ending = ending;
    set_masses(source, 1, std::clamp(ratio, min_mass_ratio, max_mass_ratio));
    return final_gap(source);
  };
  const Interval<double> gaps{gap_at(m2.low / m1.high), gap_at(m2.high / m1.low)};
  std::vector<SourceBox> parts;
  const auto add = [&, radii = p, first_e = e](const Interval<double>& spins, double least,
                                               double most) {
    for (const Interval<double>& cosines :
         kinds_in({unsigned_cosine(least), unsigned_cosine(most)}, 1)) {
      for (const Interval<double>& eccentricities : kinds_in(first_e, 0))
        parts.push_back({spins, radii, eccentricities, cosines, gaps});
    }
  };
  if (x.high >= 0) add(a, max(x.low, 0), x.high);
  if (x.low < 0) add({-a.high, -a.low}, min(x.high, 0), x.low);
  std::erase_if(parts, has_plunged);
  if (parts.empty())
    throw BadInput(
        "Every source in the box starts past the end of its inspiral. Give a larger p0.");
  return parts;
}

std::size_t sample_count(const FewCall& call) {
  const double seconds = ranged("T", call.T, 1e-9, 100) * few_year_seconds;
  const double steps = std::floor(seconds / ranged("dt", call.dt, 1e-12 * seconds, seconds));
  // FEW counts the steps again from their total length, which may lose one to rounding.
  return static_cast<std::size_t>(steps * call.dt / call.dt) + 1;
}

Problem<double> with_call(Problem<double> problem, const FewCall& call) {
  problem.observation.years =
      static_cast<double>(sample_count(call) - 1) * call.dt / year_seconds(1.0);
  set_orbit(problem.source, call);
  set_view(problem.source, call);
  if (call.extra_flux) set_extra_flux(problem.source.extra_flux, *call.extra_flux);
  check_source(problem.source);
  return problem;
}

}  // namespace emri
