// Chebyshev series in four variables (x, y, z, v) that keep only some of their terms. One series
// holds several functions, which share those terms.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "numeric/interpolation/chebyshev.hpp"

namespace emri {

using Degrees = std::array<int, 4>;

struct SparseSeries {
  /// The terms T_v T_x T_y T_k(z), for k < count.
  struct Fibre {
    int v;
    int x;
    int y;
    int count;
  };

  int width = 0;                     // the number of functions
  std::vector<Fibre> fibres;         // by v, x and y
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

/// first + factor × second. Either may be empty.
SparseSeries added(const SparseSeries& first, const SparseSeries& second, double factor = 1);

/// The series without the terms at the end of each fibre that are all below `floor`.
SparseSeries pruned(const SparseSeries& series, double floor);

/// The series with each term times a weight for its degrees, and without fibres of weight zero.
SparseSeries weighted(const SparseSeries& series,
                      const std::function<double(const Degrees&)>& weight);

/// The series with each degree in x replaced by its distance from `centre`.
SparseSeries folded_in_x(const SparseSeries& series, int centre);

/// The series at y = −1, which no longer depends on y.
SparseSeries at_lowest_y(const SparseSeries& series);

/// The series without the terms that no other follows, in any variable. With a limit for each
/// function, none is changed by more than that.
SparseSeries without_last_terms(SparseSeries series, std::span<const double> limits = {});

}  // namespace emri
