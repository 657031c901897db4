#include "jobs/flux/orbits.hpp"

#include <fmt/core.h>

#include "jobs/number_io.hpp"

namespace emri {
namespace {

std::vector<std::string> eccentricities_of(const Settings& settings) {
  if (!settings.given("eccentricity")) return {"0"};
  std::vector<std::string> texts = settings.list("eccentricity");
  for (const std::string& text : texts) {
    const double e = number_value(text);
    if (e != 0 && !(e >= min_eccentricity && e <= max_eccentricity)) {
      throw BadInput(
          fmt::format("--eccentricity {} is out of range: give 0, or a value from {:g} to {:g}.",
                      text, min_eccentricity, max_eccentricity));
    }
    if (e > 0 && settings.flag("certify")) {
      throw BadInput(
          "--certify has proofs for circular orbits only. With --eccentricity use --digits, whose "
          "errors are estimates.");
    }
    if (e > 0 && settings.given("extend"))
      throw BadInput("--extend reuses circular orbits only. Leave it out with --eccentricity.");
  }
  return texts;
}

template <class R>
void check_orbit(const PointFlux<R>& point, const std::string& radius, const R& innermost,
                 Fixed fixed) {
  const double a = to_double(point.a);
  if (point.r > max_radius)
    throw BadInput(fmt::format("--radius {} is beyond the limit of {:g}.", radius, max_radius));
  if (point.e == 0 && fixed == Fixed::frequencies) {
    throw BadInput(
        "On a circle the map from the orbit to its two frequencies is singular. Use --fixed "
        "frequency, or an --eccentricity above zero.");
  }
  if (point.e == 0 && !(point.r > innermost)) {
    throw BadInput(
        fmt::format("--radius {} is not outside the light ring ({:.6g} for spin {:g}), so it "
                    "has no circular orbit. Give a larger radius.",
                    radius, to_double(innermost), a));
  }
  if (point.e == 0) return;
  const double e = to_double(point.e);
  const double least = separatrix(a, e);
  if (!(point.r >= least + min_gap)) {
    throw BadInput(fmt::format(
        "--radius {} is {} the separatrix ({:.10g} for spin {:g} and eccentricity {:g}). Give a "
        "semi-latus rectum at least {:g} outside it.",
        radius, point.r > least ? "too close to" : "inside", least, a, e, min_gap));
  }
  if (fixed != Fixed::radius)
    named_orbit<double>({a, to_double(point.r), e, fixed});  // It may refuse.
}

}  // namespace

ModeIndex mode_of(const Settings& settings) {
  std::vector<double> index;
  for (const std::string& part : settings.list("mode")) index.push_back(number_value(part));
  if (index.size() == 2) index.push_back(0);
  const auto is_whole = [](double x) { return x == std::floor(x); };
  if (index.size() != 3 || !std::ranges::all_of(index, is_whole) || index[0] < lowest_degree ||
      index[0] > max_degree || abs(index[2]) > max_radial_index) {
    throw BadInput(
        fmt::format("--mode {} must be two whole numbers L,M or three L,M,N, with L from {} to {} "
                    "and |N| up to {}.",
                    settings.text("mode"), lowest_degree, max_degree, max_radial_index));
  }
  const std::vector<std::string> all = eccentricities_of(settings);
  const bool circle = std::ranges::any_of(all, [](const auto& e) { return number_value(e) == 0; });
  if (circle && (abs(index[1]) > index[0] || index[1] == 0 || index[2] != 0)) {
    throw BadInput(
        fmt::format("--mode {} needs 1 <= |m| <= l and n = 0. A circular orbit radiates nothing in "
                    "m = 0 or in any other n.",
                    settings.text("mode")));
  }
  if (abs(index[1]) > index[0] || (index[1] == 0 && index[2] == 0)) {
    throw BadInput(
        fmt::format("--mode {} needs |m| <= l. Nothing is radiated in m = n = 0, which is static.",
                    settings.text("mode")));
  }
  return {static_cast<int>(index[0]), static_cast<int>(index[1]), static_cast<int>(index[2])};
}

Fixed fixed_of(const Settings& settings) {
  return static_cast<Fixed>(std::ranges::find(fixed_names, settings.text("fixed")) -
                            fixed_names.begin());
}

template <class R>
void check_orbit_count(double count) {
  if (count > max_points)
    throw BadInput(
        fmt::format("{:.0f} orbits are more than the limit of {:.0f}.", count, max_points));
  check_memory(2 * count * sizeof(PointFlux<R>), "Split the radii over several jobs.");
}

template <class R>
std::vector<R> spins_of(const Settings& settings, const R& unit) {
  std::vector<R> values;
  for (const std::string& text : settings.list("spin")) {
    if (abs(number_value(text)) > max_spin) {
      throw BadInput(fmt::format("--spin {} is out of range: give a value from {:g} to {:g}.", text,
                                 -max_spin, max_spin));
    }
    values.push_back(parsed(text, unit));
  }
  return values;
}

template <class R>
std::vector<PointFlux<R>> listed_orbits(const Settings& settings, const R& unit) {
  const std::vector<R> a = spins_of(settings, unit);
  const std::vector<std::string> radii = settings.list("radius");
  const std::vector<std::string> eccentricities = eccentricities_of(settings);
  const bool paired = settings.flag("paired");
  if (paired && eccentricities.size() != 1 && eccentricities.size() != a.size())
    throw BadInput("--paired needs one value of --eccentricity, or as many as of --spin.");
  const auto row = [&](const std::vector<std::string>& all, std::size_t i) {
    return paired && all.size() > 1 ? std::span(all).subspan(i, 1) : std::span(all);
  };
  check_orbit_count<R>(static_cast<double>(a.size()) * static_cast<double>(row(radii, 0).size()) *
                       static_cast<double>(row(eccentricities, 0).size()));
  const Fixed fixed = fixed_of(settings);
  std::vector<PointFlux<R>> points;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const R light_ring = light_ring_radius(a[i]);
    for (const std::string& radius : row(radii, i)) {
      for (const std::string& e : row(eccentricities, i)) {
        points.push_back({a[i], parsed(radius, unit), {}, {}, parsed(e, unit)});
        check_orbit(points.back(), radius, light_ring, fixed);
      }
    }
  }
  return points;
}

#define EMRI_INSTANTIATE(R)                                    \
  template void check_orbit_count<R>(double);                  \
  template std::vector<R> spins_of(const Settings&, const R&); \
  template std::vector<PointFlux<R>> listed_orbits(const Settings&, const R&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
