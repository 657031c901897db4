// A radial solution at many radii. Each Taylor step along the real axis keeps its terms, and so
// serves all the radii that it spans.
#pragma once

#include <vector>

#include "teukolsky/radial/integration.hpp"

namespace emri {

template <class S>
class RadialSweep {
  using P = Primal<S>;

 public:
  /// From values[from], fills in all up to values[to], on either side of it. `x_of` gives the
  /// positions, which rise with the index and are the same in all lanes. The errors are those of
  /// the sweep alone. `parasite` limits the steps, as in step_length.
  template <class Position>
  void operator()(const PolynomialEquation<S>& equation, Position x_of, int from, int to,
                  double parasite, const P& tolerance, std::vector<SeriesValue<S>>& values) {
    using namespace integration_detail;
    const int direction = to > from ? 1 : -1;
    SeriesValue<S> now{values[from].psi, values[from].dpsi, P(0.0)};
    auto x = x_of(from);
    for (int j = from + direction; from != to && j != to + direction;) {
      const PolynomialEquation<S> local = equation.about({P(x)});
      const P longest = step_length(local, Complex<P>{P(x)}, step_fraction, parasite);
      auto length = step_fraction * x;
      // A step far beyond the last radius does no harm, and one of no length would.
      const auto left = max(direction * (x_of(to) - x), length * 0x1p-20);
      for (int i = 0; i < 200 && any(P(length) > longest); ++i) length = length * 0.875;
      const bool last = left <= length;
      const auto h = direction * ((x + (last ? left : length)) - x);
      const SeriesValue<S> next = expand(local, now, P(h), tolerance);
      now = {next.psi, next.dpsi, now.error + next.error};
      for (; j != to + direction && (last || (x_of(j) - x) / h <= 1); j += direction) {
        values[j] = value_at(P((x_of(j) - x) / h), P(1 / h));
        values[j].error = now.error;
      }
      x = x + h;
    }
  }

 private:
  EMRI_FLAT_IN_LANES SeriesValue<S> expand(const PolynomialEquation<S>& local,
                                           const SeriesValue<S>& start, const P& h,
                                           const P& tolerance) {
    terms_.clear();
    const auto keep = [&](const Complex<S>& term) { terms_.push_back(term); };
    return taylor_series(local.in_units_of({h}, -inverse(local.d0)), start.psi, start.dpsi * h,
                         tolerance, keep)
        .at({h});
  }

  [[nodiscard]] EMRI_FLAT_IN_LANES SeriesValue<S> value_at(const P& part, const P& over_h) const {
    Complex<S> psi = terms_.back();
    Complex<S> dpsi;
    for (int k = static_cast<int>(terms_.size()) - 2; k >= 0; --k) {
      dpsi = dpsi * part + psi;
      psi = psi * part + terms_[k];
    }
    return {psi, dpsi * over_h, P(0.0)};
  }

  std::vector<Complex<S>> terms_;
};

}  // namespace emri
