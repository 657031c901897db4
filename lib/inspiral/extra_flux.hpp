// A factor 1 + A g(p, e) on both fluxes that drive an inspiral, for an effect that the model lacks.
// It changes how fast the orbit runs along its path e(p), and not that path.
#pragma once

#include <memory>
#include <string>

#include "numeric/interpolation/chebyshev.hpp"
#include "numeric/linear/matrix.hpp"

namespace emri {

/// An inspiral that is slowed to less than this of its speed counts as stalled.
inline constexpr double least_flux_factor = 0.02;
inline constexpr double max_extra_flux_power = 20;

/// A user's table of g, as (p/10)^power times a Chebyshev series in ln p and e.
struct TabulatedShape {
  struct Line {
    double e = 0;
    Interval<double> p;
  };

  std::vector<Line> lines;  // that the table covers, by e; a single one stands for every e
  double power = 0;
  Interval<double> log_p;
  Matrix<double> series;  // [term in e][term in ln p]
  double misfit = 0;      // an estimate of the relative error between the rows

  /// The range of p at e, or at the nearest e that the table has.
  [[nodiscard]] Interval<double> radii_at(double e) const;
  [[nodiscard]] Interval<double> eccentricities() const { return {lines[0].e, lines.back().e}; }

  template <class T>
  [[nodiscard]] T operator()(const T& p, const T& e) const {
    const auto x = chebyshev_basis(log_p.to_unit(log(p)), static_cast<int>(series[0].size()));
    std::vector<T> in_e;
    for (const std::vector<double>& row : series) in_e.push_back(combine(row, x));
    const T sum = in_e.size() > 1 ? chebyshev_value(in_e, eccentricities().to_unit(e)) : in_e[0];
    return exp(power * log(p / 10)) * sum;
  }
};

template <class T>
struct ExtraFlux {
  bool is_present = false;  // It may be so with A = 0.
  T size = T(0.0);          // A
  T power = T(0.0);         // g = (p/10)^power, unless there is a table
  std::shared_ptr<const TabulatedShape> table = nullptr;

  [[nodiscard]] T shape(const T& p, const T& e) const {
    return table ? (*table)(p, e) : exp(power * log(p / 10));
  }
  [[nodiscard]] T factor(const T& p, const T& e) const { return 1 + size * shape(p, e); }
};

/// Why an inspiral cannot pass (p, e), or nothing. `slack` is how far off that point may be.
std::string fault_at(const ExtraFlux<double>& extra, double p, double e, double slack = 0);

/// The factor for a search that may stray: that of the nearest point without a fault.
double tame_factor(const ExtraFlux<double>& extra, double p, double e);

}  // namespace emri
