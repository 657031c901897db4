#include "orbit/shape.hpp"

#include <fmt/format.h>

#include <numbers>

#include "support/errors.hpp"

namespace emri {

std::string shape_in_words(double a, double e, double x) {
  if (x == 1) return fmt::format("spin {:g} and eccentricity {:g}", a, e);
  return fmt::format("spin {:g}, eccentricity {:g} and x = {:g}", a, e, x);
}

void check_inclination_cosine(const std::string& flag, const std::string& text, double x) {
  if (abs(x) <= 1) return;
  std::string hint;
  if (x > 0 && x <= 180) {
    const bool in_radians = x <= 3.1416;
    hint = fmt::format(" It looks like an angle: {} {} is x = {:.6g}.", text,
                       in_radians ? "radians" : "degrees",
                       cos(in_radians ? x : x * std::numbers::pi / 180));
  }
  throw BadInput(
      fmt::format("{} {} is out of range: give the cosine of the inclination, from -1 to 1.{}",
                  flag, text, hint));
}

}  // namespace emri
