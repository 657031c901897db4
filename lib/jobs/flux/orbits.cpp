#include "jobs/flux/orbits.hpp"

#include <fmt/core.h>

#include "jobs/number_io.hpp"
#include "orbit/circle.hpp"
#include "orbit/elements.hpp"
#include "orbit/separatrix.hpp"

namespace emri {
namespace {

/// Refuses the options that only circles have.
void check_beyond_circles(const Settings& settings, const std::string& flag) {
  if (settings.flag("certify")) {
    throw BadInput(fmt::format(
        "--certify has proofs for circular orbits only. With {} use --digits, whose errors are "
        "estimates.",
        flag));
  }
  if (settings.given("extend"))
    throw BadInput(
        fmt::format("--extend reuses circular orbits only. Leave it out with {}.", flag));
}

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
    if (e > 0) check_beyond_circles(settings, "--eccentricity");
  }
  return texts;
}

std::vector<std::string> inclinations_of(const Settings& settings) {
  if (!settings.given("inclination_cosine")) return {"1"};
  std::vector<std::string> texts = settings.list("inclination_cosine");
  for (const std::string& text : texts) {
    const double x = number_value(text);
    check_inclination_cosine("--inclination-cosine", text, x);
    if (abs(x) < 1) check_beyond_circles(settings, "--inclination-cosine");
    if (abs(x) < 1 && fixed_of(settings) == Fixed::frequencies) {
      throw BadInput(
          "An inclined orbit has three frequencies, and --fixed frequencies holds only two. Use "
          "--fixed radius or --fixed frequency, which both hold x.");
    }
  }
  return texts;
}

template <class R>
void check_orbit(const PointFlux<R>& point, const std::string& radius, Fixed fixed) {
  const OrbitShape<double> orbit = rounded(point.shape(fixed));
  const int sense = point.is_flipped ? -1 : 1;
  if (point.r > max_radius)
    throw BadInput(fmt::format("--radius {} is beyond the limit of {:g}.", radius, max_radius));
  if (point.e == 0 && fixed == Fixed::frequencies) {
    throw BadInput(
        "On a circle the map from the orbit to its two frequencies is singular. Use --fixed "
        "frequency, or an --eccentricity above zero.");
  }
  if (point.is_circle()) {
    // Within its own rounding of the light ring, an orbit cannot be told from it.
    const R s = sqrt(point.r);
    if (s > 1 && orbit_discriminant(point.a, s) > 32 * roundoff_of(s)) return;
    throw BadInput(
        fmt::format("--radius {} is not outside the light ring ({:.6g} for spin {:g}), so it "
                    "has no circular orbit. Give a larger radius.",
                    radius, light_ring_radius(orbit.a), orbit.a));
  }
  const double least = separatrix(orbit.a, orbit.e, orbit.x);
  if (!(point.r >= least + min_gap)) {
    throw BadInput(fmt::format(
        "--radius {} is {} the separatrix ({:.11g} for {}). Give a semi-latus rectum at least {:g} "
        "outside it.",
        radius, point.r > least ? "too close to" : "inside", least,
        shape_in_words(sense * orbit.a, orbit.e, sense * orbit.x), min_gap));
  }
  if (fixed != Fixed::radius) guide_of(orbit);  // It may refuse.
}

/// Refuses a mode in which some of the orbits radiate nothing.
void check_radiates(const ModeIndex& mode, const Settings& settings) {
  const auto any_is = [](const std::vector<std::string>& texts, double size) {
    return std::ranges::any_of(texts, [&](const auto& x) { return abs(number_value(x)) == size; });
  };
  const auto refuse = [&](const std::string& rule) {
    throw BadInput(fmt::format("--mode {} needs {}", settings.text("mode"), rule));
  };
  const bool is_round = any_is(eccentricities_of(settings), 0);
  const bool is_flat = any_is(inclinations_of(settings), 1);
  if (is_round && is_flat && (abs(mode.m) > mode.l || mode.m == 0 || mode.n != 0)) {
    refuse(
        "1 <= |m| <= l and n = 0. A circular orbit radiates nothing in m = 0 or in any other n.");
  }
  if (abs(mode.m) > mode.l || mode == mirrored(mode))
    refuse("|m| <= l. Nothing is radiated in m = k = n = 0, which is static.");
  if (is_round && mode.n != 0) refuse("n = 0. A spherical orbit radiates nothing in any other n.");
  if (is_flat && mode.k != 0) refuse("k = 0. An equatorial orbit radiates nothing in any other k.");
  if (!any_is(settings.list("spin"), 0)) return;
  for (const std::string& x : inclinations_of(settings)) {
    const int winding = (number_value(x) < 0 ? -mode.m : mode.m) + mode.k;
    if (abs(winding) > mode.l || (winding == 0 && mode.n == 0)) {
      refuse(
          fmt::format("a spin other than 0. Without one the orbit keeps its plane, and a mode "
                      "that winds {} times in it radiates nothing.",
                      winding));
    }
  }
}

}  // namespace

ModeIndex mode_of(const Settings& settings) {
  std::vector<double> index;
  for (const std::string& part : settings.list("mode")) index.push_back(number_value(part));
  if (index.size() == 2) index.push_back(0);
  if (index.size() == 3) index.insert(index.begin() + 2, 0);
  const auto is_whole = [](double x) { return x == std::floor(x); };
  if (index.size() != 4 || !std::ranges::all_of(index, is_whole) || index[0] < lowest_degree ||
      index[0] > max_degree || abs(index[1]) > max_radial_index ||
      abs(index[2]) > 2 * index[0] + max_polar_excess || abs(index[3]) > max_radial_index) {
    throw BadInput(fmt::format(
        "--mode {} must be two whole numbers L,M, three L,M,N or four L,M,K,N, with L from {} to "
        "{}, |K| up to 2L + {} and |N| up to {}.",
        settings.text("mode"), lowest_degree, max_degree, max_polar_excess, max_radial_index));
  }
  const ModeIndex mode{static_cast<int>(index[0]), static_cast<int>(index[1]),
                       static_cast<int>(index[2]), static_cast<int>(index[3])};
  check_radiates(mode, settings);
  return mode;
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
  const std::vector<std::string> inclinations = inclinations_of(settings);
  for (const auto& [flag, count] : {std::pair{"--eccentricity", eccentricities.size()},
                                    {"--inclination-cosine", inclinations.size()}}) {
    if (paired && count != 1 && count != a.size())
      throw BadInput(fmt::format("--paired needs one value of {}, or as many as of --spin.", flag));
  }
  const auto row = [&](const std::vector<std::string>& all, std::size_t i) {
    return paired && all.size() > 1 ? std::span(all).subspan(i, 1) : std::span(all);
  };
  check_orbit_count<R>(static_cast<double>(a.size()) * static_cast<double>(row(radii, 0).size()) *
                       static_cast<double>(row(eccentricities, 0).size()) *
                       static_cast<double>(row(inclinations, 0).size()));
  const Fixed fixed = fixed_of(settings);
  std::vector<PointFlux<R>> points;
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (const std::string& radius : row(radii, i)) {
      for (const std::string& e : row(eccentricities, i)) {
        for (const std::string& cosine : row(inclinations, i)) {
          const R x = parsed(cosine, unit);
          points.push_back({x < 0 ? R(-a[i]) : a[i],
                            parsed(radius, unit),
                            {},
                            {},
                            parsed(e, unit),
                            abs(x),
                            x < 0});
          check_orbit(points.back(), radius, fixed);
        }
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
