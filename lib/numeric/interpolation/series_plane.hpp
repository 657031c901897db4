// Four functions of a sparse series at one z, as functions of x, y and v.
#pragma once

#include "numeric/arithmetic/difference.hpp"
#include "numeric/arithmetic/tangent.hpp"
#include "numeric/interpolation/sparse_series.hpp"

namespace emri {
namespace plane_detail {

/// Sums for the four functions, in any number type.
template <class N>
struct Four {
  std::array<N, 4> values{};

  void add(const double* c, const N& factor) {
    for (int f = 0; f < 4; ++f) values[f] += factor * c[f];
  }
  template <class Factor>
  void add(const Four& other, const Factor& factor) {
    for (int f = 0; f < 4; ++f) values[f] += other.values[f] * factor;
  }
  [[nodiscard]] N operator[](int f) const { return values[f]; }
};

using Pack = Packed<double, 4>::Pack;

/// In double the four make one vector.
template <>
struct Four<double> {
  Pack values{};

  void add(const double* c, double factor) { values += Pack{c[0], c[1], c[2], c[3]} * factor; }
  void add(const Four& other, double factor) { values += other.values * factor; }
  [[nodiscard]] double operator[](int f) const { return values[f]; }
};

/// Or four points do, for each function.
struct FourPoints {
  Pack sums[4]{};

  void add(const Four<double>& term, const double* x, const double* y, const double* v) {
    const Pack basis =
        Pack{x[0], x[1], x[2], x[3]} * Pack{y[0], y[1], y[2], y[3]} * Pack{v[0], v[1], v[2], v[3]};
#pragma GCC unroll 4
    for (int f = 0; f < 4; ++f) sums[f] += basis * term[f];
  }
  [[nodiscard]] std::array<double, 4> operator[](int point) const {
    return {sums[0][point], sums[1][point], sums[2][point], sums[3][point]};
  }
};

/// With differences, so do their values and their changes.
template <>
struct Four<Difference<double>> {
  using Number = Difference<double>;
  Four<double> values;
  Four<double> changes;

  void add(const double* c, const Number& factor) {
    values.add(c, factor.value);
    changes.add(c, factor.change);
  }
  void add(const Four& other, double factor) {
    values.add(other.values, factor);
    changes.add(other.changes, factor);
  }
  void add(const Four& other, const Number& factor) {
    values.add(other.values, factor.value);
    changes.add(other.changes, factor.displaced());
    changes.add(other.values, factor.change);
  }
  [[nodiscard]] Number operator[](int f) const { return {values[f], changes[f]}; }
};

using Jet = NarrowDual<double>;

/// With derivatives, z, x, y and v must be the slots 0 to 3. Each basis then depends on its own
/// slot alone, so each sum, over z, y, x and then v, has just one more derivative than the last.
template <int Sums>
struct Jets {
  static constexpr std::array<int, 4> slots{0, 2, 1, 3};
  std::array<Four<double>, Sums + 1> parts;

  void add(const double* c, const Jet& factor) {
    parts[0].add(c, factor.value);
    parts[1].add(c, factor.slope.of[0]);
  }
  template <int Fewer>
  void add(const Jets<Fewer>& other, double factor) {
#pragma GCC unroll 4
    for (int i = 0; i <= Fewer; ++i) parts[i].add(other.parts[i], factor);
  }
  void add(const Jets<Sums - 1>& other, const Jet& factor) {
    add(other, factor.value);
    parts[Sums].add(other.parts[0], factor.slope.of[slots[Sums - 1]]);
  }
  [[nodiscard]] Jet operator[](int f) const {
    Jet jet(parts[0][f]);
    for (int i = 0; i < Sums; ++i) jet.slope.of.set(slots[i], parts[i + 1][f]);
    return jet;
  }
};

template <class N, int Sums>
using Sum = std::conditional_t<std::is_same_v<N, Jet>, Jets<Sums>, Four<N>>;

}  // namespace plane_detail

/// The bases in x, y and v at a few points, which share the work of fetching each term.
template <class N, std::size_t Count>
struct PlanePoints {
  using Basis = std::vector<std::array<N, Count>>;  // [term][point]
  Basis x;
  Basis y;
  Basis v;

  /// `terms` is the extent of the series. The points that are never set give zero.
  void set(std::size_t point, const N& at_x, const N& at_y, const N& at_v, const Degrees& terms) {
    const auto fill = [point](Basis& basis, const N& at, int count) {
      basis.resize(count);
      basis[0][point] = N(1.0);
      for (int k = 1; k < count; ++k)
        basis[k][point] = k == 1 ? at : 2 * at * basis[k - 1][point] - basis[k - 2][point];
    };
    fill(x, at_x, terms[0]);
    fill(y, at_y, terms[1]);
    fill(v, at_v, terms[3]);
  }
};

/// N may carry derivatives or differences.
template <class N>
class SeriesPlane {
  using Term = plane_detail::Sum<N, 1>;

 public:
  using Values = std::array<N, 4>;

  /// Of the four functions from `first` on.
  SeriesPlane(const SparseSeries& series, const std::vector<N>& z_basis, int first = 0)
      : fibres_(series.fibres) {
    terms_.reserve(fibres_.size());
    std::size_t place = first;
    for (const SparseSeries::Fibre& fibre : fibres_) {
      Term sum;
      for (int k = 0; k < fibre.count; ++k, place += series.width)
        sum.add(&series.coefficients[place], z_basis[k]);
      terms_.push_back(sum);
    }
  }

  template <std::size_t Count>
  [[nodiscard]] std::array<Values, Count> operator()(const PlanePoints<N, Count>& at) const {
    std::array<plane_detail::Sum<N, 4>, Count> totals;
    for (std::size_t t = 0; t < terms_.size();) {
      const int v = fibres_[t].v;
      const auto layers = sum_layer(at, t);
#pragma GCC unroll 4
      for (std::size_t i = 0; i < Count; ++i) totals[i].add(layers[i], at.v[v][i]);
    }
    std::array<Values, Count> values;
    for (std::size_t i = 0; i < Count; ++i)
      values[i] = {totals[i][0], totals[i][1], totals[i][2], totals[i][3]};
    return values;
  }

  /// The same in double, with the points side by side in vectors. Each term then takes its whole
  /// basis, since most rows of a tube are too short to pay for the nested sums.
  [[nodiscard]] std::array<Values, 8> operator()(const PlanePoints<double, 8>& at) const {
    plane_detail::FourPoints first;
    plane_detail::FourPoints second;
    for (std::size_t t = terms_.size(); t-- > 0;) {
      const auto& [v, x, y, count] = fibres_[t];
      first.add(terms_[t], &at.x[x][0], &at.y[y][0], &at.v[v][0]);
      second.add(terms_[t], &at.x[x][4], &at.y[y][4], &at.v[v][4]);
    }
    return {first[0], first[1], first[2], first[3], second[0], second[1], second[2], second[3]};
  }

  /// Appends the series in y at one x, for each function and then each of `layers` terms in v.
  void append_at_x(std::vector<std::vector<N>>& series, const std::vector<double>& x_basis,
                   int count, int layers) const {
    std::vector<Term> sums(static_cast<std::size_t>(count) * layers);
    for (std::size_t t = 0; t < terms_.size(); ++t)
      sums[fibres_[t].v * count + fibres_[t].y].add(terms_[t], x_basis[fibres_[t].x]);
    for (int f = 0; f < 4; ++f) {
      for (int v = 0; v < layers; ++v) {
        std::vector<N>& own = series.emplace_back(count);
        for (int y = 0; y < count; ++y) own[y] = sums[v * count + y][f];
      }
    }
  }

 private:
  /// The terms from `t` on that share its v. Leaves `t` after them.
  template <std::size_t Count>
  [[nodiscard]] auto sum_layer(const PlanePoints<N, Count>& at, std::size_t& t) const {
    std::array<plane_detail::Sum<N, 3>, Count> layers;
    for (const int v = fibres_[t].v; t < terms_.size() && fibres_[t].v == v;) {
      const int x = fibres_[t].x;
      std::array<plane_detail::Sum<N, 2>, Count> rows;
      for (; t < terms_.size() && fibres_[t].x == x && fibres_[t].v == v; ++t) {
        const std::array<N, Count>& y = at.y[fibres_[t].y];
#pragma GCC unroll 4
        for (std::size_t i = 0; i < Count; ++i) rows[i].add(terms_[t], y[i]);
      }
#pragma GCC unroll 4
      for (std::size_t i = 0; i < Count; ++i) layers[i].add(rows[i], at.x[x][i]);
    }
    return layers;
  }

  std::span<const SparseSeries::Fibre> fibres_;  // The series must outlive its plane.
  std::vector<Term> terms_;
};

}  // namespace emri
