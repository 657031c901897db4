#include "formats/catalogue/sky_columns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/text.hpp"
#include "formats/catalogue/sky_frame.hpp"

namespace emri {
namespace {

/// What follows the dot in the column of a SkyCoord, and the frame of a file that names none.
struct CoordinateParts {
  std::string_view longitude;
  std::string_view latitude;
  std::string_view frame;
};

constexpr CoordinateParts coordinate_parts[] = {{"ra", "dec", "icrs"},
                                                {"l", "b", "galactic"},
                                                {"sgl", "sgb", "supergalactic"},
                                                {"lon", "lat", "barycentricmeanecliptic"}};

/// What comes before the dot, or nothing.
std::string position_name(const ColumnUse& use) {
  const std::size_t dot = use.name.rfind('.');
  return dot == std::string::npos ? "" : use.name.substr(0, dot);
}

void read_coordinate_part(ColumnUse& use, const Table& table, const Options& options) {
  const std::string position = position_name(use);
  if (position.empty() || use.heading || !use.why_carried.empty()) return;
  const std::string part = use.name.substr(position.size() + 1);
  const SkyFrames& frames = table.frames;
  const auto stated = frames.find(position);
  const std::vector<std::string> usual =
      words_in("sky skycoord coord coords coordinate coordinates pos position");
  use.is_guess = stated == frames.end() || std::ranges::count(usual, squeezed(position)) == 0;
  for (const auto& [longitude, latitude, frame] : coordinate_parts) {
    if (part != longitude && part != latitude) continue;
    use.heading = heading_of(part == longitude ? "ra" : "dec", options);
    use.heading.value().quantity.meaning = part == longitude ? "as a longitude" : "as a latitude";
    use.sky_frame = stated == frames.end() ? SkyFrame{std::string(frame)} : stated->second;
  }
  if (stated != frames.end()) use.sky_frame = stated->second;
  // A mere direction has a distance of 1, with no unit, in some frames.
  if (part == "distance" && stated != frames.end() && table.units.contains(use.name)) {
    use.heading = heading_of("dist", options);
    use.is_guess = true;  // It could be a comoving one.
  }
}

bool is_pair(const ColumnUse& longitude, const ColumnUse& latitude) {
  return longitude.has_role(Role::celestial) && latitude.has_role(Role::celestial) &&
         !longitude.is_latitude() && latitude.is_latitude() &&
         longitude.sky_frame.name == latitude.sky_frame.name &&
         (longitude.is_mapped || latitude.is_mapped ||
          position_name(longitude) == position_name(latitude));
}

/// The first pair, or the one that --column names. Two of different names may be different things.
std::vector<ColumnUse*> chosen_pair(ColumnPlan& plan) {
  std::vector<ColumnUse*> pair;
  std::string rival;
  for (ColumnUse& longitude : plan) {
    for (ColumnUse& latitude : plan) {
      if (!is_pair(longitude, latitude)) continue;
      if (longitude.is_mapped && latitude.is_mapped) return {&longitude, &latitude};
      if (pair.empty()) pair = {&longitude, &latitude};
      if (position_name(*pair[0]) != position_name(longitude)) rival = longitude.name;
    }
  }
  if (rival.empty()) return pair;
  throw BadInput(fmt::format(
      "It has two positions, in {} and {}. Name the one that is not the source's with --carry.",
      in_quotes(pair[0]->name), in_quotes(rival)));
}

/// How many of the two ecliptic angles the user has given as such.
int ecliptic_angles_given(const ColumnPlan& plan, const Settings& settings, bool with_options) {
  int count = 0;
  for (const char* key : {"theta_s", "phi_s"}) {
    count += (with_options && settings.given(key)) ||
             std::ranges::any_of(plan, [&](const ColumnUse& use) {
               return use.sets_option() && use.key() == key && !use.has_role(Role::celestial);
             });
  }
  return count;
}

void check_frame(ColumnUse& use) {
  const SkyFrame& frame = use.sky_frame;
  if (frame.name.empty() || !use.why_carried.empty()) return;
  if (conversion_of(frame) == SkyConversion::none) {
    throw BadInput(fmt::format(
        "The column {} is part of a {} position in the frame {}, which is not converted. Save it "
        "in spherical coordinates of the ICRS, or give theta_s and phi_s.",
        in_quotes(use.name), in_quotes(frame.representation), in_quotes(frame.name)));
  }
  if (conversion_of(frame) == SkyConversion::approximate && use.is_latitude()) {
    use.warning = fmt::format("The frame {} of the column {} is converted only to {:g} rad.",
                              in_quotes(frame.name), in_quotes(use.name), approximate_sky_error);
  }
}

}  // namespace

void read_sky_columns(ColumnPlan& plan, const Table& table, const Settings& settings) {
  bool is_mapped = false;
  for (ColumnUse& use : plan) {
    if (use.has_role(Role::celestial)) {
      use.sky_frame = {std::string(use.heading.value().quantity.sky_frame)};
      is_mapped = is_mapped || use.is_mapped;
    }
    read_coordinate_part(use, table, settings.options());
  }
  const bool is_needed = is_mapped || ecliptic_angles_given(plan, settings, true) == 0;
  const bool is_in_columns = ecliptic_angles_given(plan, settings, false) == 2;
  const std::vector<ColumnUse*> pair = is_needed ? chosen_pair(plan) : std::vector<ColumnUse*>();
  for (ColumnUse& use : plan) {
    const bool is_chosen = std::ranges::count(pair, &use) > 0;
    if (is_needed && (is_chosen || pair.empty())) check_frame(use);
    const bool is_angle = use.sets_option() && (use.key() == "theta_s" || use.key() == "phi_s");
    if (!is_angle || is_chosen || (pair.empty() && !use.has_role(Role::celestial))) continue;
    const char* why = !pair.empty() ? "other columns give the position"
                      : is_needed   ? "the other coordinate of its frame is missing"
                                    : "theta_s or phi_s is given";
    use.carry(fmt::format("as {}", why));
    if (pair.empty() && !is_in_columns)
      use.warning = fmt::format("The column {} is only carried, as {}.", in_quotes(use.name), why);
  }
}

}  // namespace emri
