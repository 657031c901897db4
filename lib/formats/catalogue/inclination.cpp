#include "formats/catalogue/inclination.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/text.hpp"
#include "fisher/parameter_table.hpp"
#include "formats/catalogue/few_conventions.hpp"
#include "orbit/separatrix.hpp"
#include "orbit/shape.hpp"

namespace emri {
namespace {

/// Between the x of two columns: on one orbit, and on two orbits of one inspiral.
constexpr double most_mismatch = 1e-6;
constexpr double most_drift = 0.08;

/// The orbit on which a row's constants are converted. It is the first one, as far as the row gives
/// that, and otherwise the separatrix.
struct ConversionOrbit {
  double a;
  double p;  // or zero
  double e;
  bool is_first;

  /// A p inside the separatrix is refused later, with the x that this gives.
  [[nodiscard]] Geodesic<double, double> at(double x) const {
    const double spin = x < 0 ? -a : a;
    const double rectum = std::max(p, separatrix(spin, e, std::abs(x)));
    return geodesic_between(a, rectum / (1 + e), rectum / (1 - e), x);
  }
};

ConversionOrbit conversion_orbit(const Settings& row) {
  const auto checked = [&](const std::string& key, Parameter like) {
    return row.number(key, parameter_table<>[like].limits.low, parameter_table<>[like].limits.high);
  };
  const double p = checked("r0", r0);
  const double last = checked("final_eccentricity", e0);
  return {checked("spin", spin_a), p, p > 0 && last == 0 ? checked("e0", e0) : last,
          p > 0 && last == 0};
}

/// Y = L/√(L² + Q) gives x² = Y²(1 + k)/(1 + kY²), where k = a²β/Λ² is small and varies slowly.
double x_from_y(const ConversionOrbit& orbit, double y) {
  double x = y;
  for (int iteration = 0; iteration < 100; ++iteration) {
    const Geodesic<double, double> geodesic = orbit.at(x);
    const double k = square(orbit.a / geodesic.Lambda) * geodesic.beta;
    const double last = std::exchange(x, y * std::sqrt((1 + k) / (1 + k * y * y)));
    if (std::abs(x - last) < 1e-14) return x;
  }
  throw Inaccurate("The conversion from Y to x did not converge.");
}

/// With x > 0. Every Q below the polar orbit's has one such x, and a larger Q has none or two.
double x_from_carter(const ConversionOrbit& orbit, const InclinationCell& carter) {
  if (!orbit.is_first) {
    throw BadInput(fmt::format(
        "Carter's constant in {} changes along an inspiral, so it gives the inclination only with "
        "r0 and e0, or with a column Lz.",
        in_quotes(carter.use->name)));
  }
  if (const double polar = orbit.at(0).carter(); carter.value > polar) {
    throw BadInput(fmt::format(
        "Carter's constant {} in the column {} is above the {:.8g} of the polar orbit, so it does "
        "not fix the inclination. Give it in units of M^2 with a column Lz, or give x0.",
        in_quotes(carter.text), in_quotes(carter.use->name), polar));
  }
  Interval<double> x{0, 1};
  for (int halving = 0; halving < 52; ++halving) {
    const double middle = x.from_unit(0.0);
    (orbit.at(middle).carter() > carter.value ? x.low : x.high) = middle;
  }
  return x.low;
}

bool is_aligned(const InclinationCell& angle) {
  return std::abs(std::abs(angle.value) - 1) <= most_misalignment;
}

[[noreturn]] void refuse_both(const InclinationCell& first, const InclinationCell& second) {
  throw BadInput(fmt::format(
      "The columns {} and {} disagree on the inclination. Name the other one with --carry.",
      in_quotes(first.use->name), in_quotes(second.use->name)));
}

class InclinationReader {
 public:
  InclinationReader(const std::vector<InclinationCell>& cells, const Settings& row) : row_(row) {
    for (const InclinationCell& cell : cells) {
      if (cell.use->has_role(Role::axial_momentum)) {
        momentum_ = &cell;
      } else if (!cell.use->has_role(Role::carter)) {
        angles_.push_back(cell);
      } else if (cell.value != 0) {
        carter_ = &cell;
      }
    }
    std::stable_partition(angles_.begin(), angles_.end(), [](const InclinationCell& angle) {
      return angle.use->has_role(Role::tilt);
    });
  }

  Inclination read(bool axis_is_spin) {
    const bool is_tilted = !std::ranges::all_of(angles_, is_aligned);
    const bool has_axis = axis_is_spin || row_.number("spin") != 0;
    if (is_tilted && (has_axis || carter_ != nullptr)) {
      read_angles();
    } else if (carter_ != nullptr) {
      read_carter();
    } else {
      read_equatorial();
      if (!axis_is_spin && (is_tilted || result_.against != nullptr))
        result_.caveats.insert(Caveat::axis_of_orbit);
    }
    return result_;
  }

 private:
  void read_equatorial() {
    const InclinationCell* along = nullptr;
    const InclinationCell* against = nullptr;
    for (const InclinationCell& angle : angles_) {
      if (is_aligned(angle) && angle.use->heading.value().function != Function::sin)
        (angle.value < 0 ? against : along) = &angle;
    }
    if (along != nullptr && against != nullptr) refuse_both(*along, *against);
    if (against != nullptr) result_.against = against->use;
    if (angles_.empty() && momentum_ != nullptr && momentum_->value < 0)
      result_.caveats.insert(Caveat::sense_of_spin);
  }

  double converted_y(double y) {
    const ConversionOrbit orbit = conversion_orbit(row_);
    if (!orbit.is_first) result_.caveats.insert(Caveat::start_not_known);
    return x_from_y(orbit, y);
  }

  double x_of(const InclinationCell& angle) {
    const std::string& name = angle.use->name;
    if (angle.use->has_role(Role::open_tilt)) {
      const char* of = angle.use->heading.value().function == Function::cos ? "cos_" : "";
      throw BadInput(fmt::format(
          "{} is {}, which could be the orbit's tilt against the spin, or an angle of the view. "
          "Give {} for the inclination I with x = cos I, {} for the kludges' angle with cos(iota) "
          "= "
          "L/sqrt(L^2 + Q), or else --carry {}.",
          in_quotes(name), in_quotes(angle.text), column_flag(name, fmt::format("{}I0", of)),
          column_flag(name, fmt::format("{}iota", of)), in_quotes(name)));
    }
    if (is_aligned(angle)) return std::copysign(1.0, angle.value);
    check_inclination_cosine(fmt::format("In the column {},", in_quotes(name)), angle.text,
                             angle.value);
    return angle.use->has_role(Role::kludge_tilt) ? converted_y(angle.value) : angle.value;
  }

  void read_angles() {
    const double x = x_of(angles_.front());
    const std::set<Caveat> caveats = result_.caveats;
    for (const InclinationCell& angle : std::span(angles_).subspan(1)) {
      const double other = x_of(angle);
      const bool is_elsewhere =
          angle.use->has_role(Role::kludge_tilt) && !conversion_orbit(row_).is_first;
      if (std::abs(other - x) > (is_elsewhere ? most_drift : most_mismatch))
        refuse_both(angles_.front(), angle);
    }
    result_ = {x, nullptr, caveats};
  }

  void read_carter() {
    if (!angles_.empty()) refuse_both(angles_.front(), *carter_);
    if (carter_->value < 0) {
      throw BadInput(
          fmt::format("{} in the column {} is negative, but no bound orbit has such a Carter's "
                      "constant.",
                      in_quotes(carter_->text), in_quotes(carter_->use->name)));
    }
    if (momentum_ != nullptr) {
      const double L = momentum_->value;
      result_.x0 = converted_y(L / std::hypot(L, std::sqrt(carter_->value)));
    } else {
      result_.x0 = x_from_carter(conversion_orbit(row_), *carter_);
      result_.caveats.insert(Caveat::sense_of_spin);
    }
  }

  const Settings& row_;
  std::vector<InclinationCell> angles_;      // those of x first
  const InclinationCell* carter_ = nullptr;  // unless it is zero
  const InclinationCell* momentum_ = nullptr;
  Inclination result_;
};

}  // namespace

Inclination inclination_of(const std::vector<InclinationCell>& cells, const Settings& row,
                           bool axis_is_spin) {
  return InclinationReader(cells, row).read(axis_is_spin);
}

std::string caveat_in_words(Caveat caveat, const std::string& places) {
  if (caveat == Caveat::axis_of_orbit) {
    return fmt::format(
        "In {}, the cosine of the inclination is -1 or the primary has no spin. Such a row is read "
        "as an equatorial orbit, with a negative spin if it is retrograde, and theta_k and phi_k "
        "are the direction of the orbit's angular momentum. With --x0, and in every other inclined "
        "row, they are the spin axis. If they are the spin axis in these rows too, name the "
        "columns qK and phiK.",
        places);
  }
  if (caveat == Caveat::start_not_known) {
    return fmt::format(
        "In {}, the first orbit is not given. So Y = cos(iota) is converted to x at the "
        "separatrix, or at r0 if there is one, with the final eccentricity or else with none, and "
        "that x is used as x0. Along an inspiral x drifts by less than {}.",
        places, most_drift);
  }
  return fmt::format(
      "In {}, Carter's constant does not give the direction of the orbit. It is taken to be "
      "retrograde only where the spin is negative. A column x0 leaves no such doubt.",
      places);
}

}  // namespace emri
