// Chebyshev series in three variables (x, y, z) that keep only some of their terms. One series
// holds several functions, which share those terms.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "numeric/chebyshev.hpp"

namespace emri {

using Degrees = std::array<int, 3>;

struct SparseSeries {
  /// The terms T_x T_y T_k, for k < count.
  struct Fibre {
    int x;
    int y;
    int count;
  };

  int width = 0;                     // the number of functions
  std::vector<Fibre> fibres;         // by x and then y
  std::vector<double> coefficients;  // [fibre][k][function]

  /// How many terms each variable needs of its basis.
  [[nodiscard]] Degrees extent() const;
  /// The sum of one function's coefficients' magnitudes, which bounds it.
  [[nodiscard]] double bound(int function) const;
};

/// `count` functions from `first` on, of terms given one by one as [term][function]. Terms at the
/// end of a fibre that are all below `floors`, one for each of those functions, are left out.
SparseSeries series_of(const std::vector<Degrees>& terms,
                       const std::vector<std::vector<double>>& values, int first,
                       std::span<const double> floors);

/// first + factor × second.
SparseSeries added(const SparseSeries& first, const SparseSeries& second, double factor = 1);

/// The series without the terms that no other follows, in any variable.
SparseSeries without_last_terms(SparseSeries series);

/// Width functions of x and y: a series at one z. N may carry derivatives.
template <class N, int Width>
class SeriesPlane {
 public:
  using Values = std::array<N, Width>;

  SeriesPlane() = default;
  SeriesPlane(const SparseSeries& series, const std::vector<N>& z_basis) {
    terms_.reserve(series.fibres.size());
    const double* c = series.coefficients.data();
    for (const SparseSeries::Fibre& fibre : series.fibres) {
      Values sum{};
      for (int k = 0; k < fibre.count; ++k) {
        for (int f = 0; f < Width; ++f) sum[f] += z_basis[k] * *c++;
      }
      terms_.push_back({fibre.x, fibre.y, sum});
    }
  }

  [[nodiscard]] Values operator()(const std::vector<N>& x_basis,
                                  const std::vector<N>& y_basis) const {
    Values total{};
    for (auto term = terms_.begin(); term != terms_.end();) {
      const int x = term->x;
      Values row{};
      for (; term != terms_.end() && term->x == x; ++term) {
        for (int f = 0; f < Width; ++f) row[f] += term->values[f] * y_basis[term->y];
      }
      for (int f = 0; f < Width; ++f) total[f] += row[f] * x_basis[x];
    }
    return total;
  }

  /// The series in y of each function at one x, with `count` terms.
  [[nodiscard]] std::array<std::vector<N>, Width> at_x(const std::vector<double>& x_basis,
                                                       int count) const {
    std::array<std::vector<N>, Width> series;
    series.fill(std::vector<N>(count));
    for (const Term& term : terms_) {
      for (int f = 0; f < Width; ++f) series[f][term.y] += term.values[f] * x_basis[term.x];
    }
    return series;
  }

 private:
  struct Term {
    int x;
    int y;
    Values values;
  };

  std::vector<Term> terms_;
};

}  // namespace emri
