#include "report/path_report.hpp"

#include <fmt/format.h>

namespace emri {

std::string path_in_words(const Json& source) {
  const auto change = [&](const char* first, const char* last) {
    return fmt::format("from {:.6g} to {:.6g}", as_double(source[first]), as_double(source[last]));
  };
  std::string text;
  if (as_double(source["e0"]) > 0)
    text = "The eccentricity goes " + change("e0", "final_eccentricity");
  if (std::abs(as_double(source["x0"])) < 1)
    text += (text.empty() ? "The orbit is spherical, and x goes " : " and x ") +
            change("x0", "final_x");
  return text.empty() ? text : fmt::format("{}, in {} voices.\n", text, dumped(source["voices"]));
}

std::string resonances_in_words(const Json& source) {
  constexpr double day_seconds = 86400;
  std::string text;
  for (const Json& crossed : source["resonances"]) {
    text += fmt::format("{}{}:{} on day {:.4g}", text.empty() ? "" : ", ", -crossed["k"].get<int>(),
                        crossed["n"].get<int>(), as_double(crossed["t"]) / day_seconds);
  }
  if (text.empty()) return text;
  return fmt::format(
      "It crosses resonances of Omega_r:Omega_theta ({}), which the model ignores; a real "
      "source's later phases may differ by many radians.\n",
      text);
}

}  // namespace emri
