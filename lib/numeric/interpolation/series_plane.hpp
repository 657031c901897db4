// A sparse series of four functions at one z, as functions of x and y.
#pragma once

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

using Jet = Dual<double, Tangent<double, 3>>;

/// With derivatives, z, x and y must be the slots 0, 1 and 2. Each basis then depends on its own
/// slot alone, so each sum, over z, then y and then x, has just one more derivative than the last.
template <int Sums>
struct Jets {
  static constexpr std::array<int, 3> slots{0, 2, 1};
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

/// The bases in x and y at a few points, which share the work of fetching each term.
template <class N, std::size_t Count>
struct PlanePoints {
  std::vector<std::array<N, Count>> x;  // [term][point]
  std::vector<std::array<N, Count>> y;

  /// The points that are never set give zero.
  void set(std::size_t point, const std::vector<N>& x_basis, const std::vector<N>& y_basis) {
    x.resize(x_basis.size());
    y.resize(y_basis.size());
    for (std::size_t k = 0; k < x.size(); ++k) x[k][point] = x_basis[k];
    for (std::size_t k = 0; k < y.size(); ++k) y[k][point] = y_basis[k];
  }
};

/// N may carry derivatives or differences.
template <class N>
class SeriesPlane {
  using Term = plane_detail::Sum<N, 1>;

 public:
  using Values = std::array<N, 4>;

  SeriesPlane() = default;
  SeriesPlane(const SparseSeries& series, const std::vector<N>& z_basis) : fibres_(series.fibres) {
    terms_.reserve(fibres_.size());
    const double* c = series.coefficients.data();
    for (const SparseSeries::Fibre& fibre : fibres_) {
      Term sum;
      for (int k = 0; k < fibre.count; ++k, c += 4) sum.add(c, z_basis[k]);
      terms_.push_back(sum);
    }
  }

  template <std::size_t Count>
  [[nodiscard]] std::array<Values, Count> operator()(const PlanePoints<N, Count>& at) const {
    std::array<plane_detail::Sum<N, 3>, Count> totals;
    for (std::size_t t = 0; t < terms_.size();) {
      const int x = fibres_[t].x;
      std::array<plane_detail::Sum<N, 2>, Count> rows;
      for (; t < terms_.size() && fibres_[t].x == x; ++t) {
        const std::array<N, Count>& y = at.y[fibres_[t].y];
#pragma GCC unroll 4
        for (std::size_t i = 0; i < Count; ++i) rows[i].add(terms_[t], y[i]);
      }
#pragma GCC unroll 4
      for (std::size_t i = 0; i < Count; ++i) totals[i].add(rows[i], at.x[x][i]);
    }
    std::array<Values, Count> values;
    for (std::size_t i = 0; i < Count; ++i)
      values[i] = {totals[i][0], totals[i][1], totals[i][2], totals[i][3]};
    return values;
  }

  [[nodiscard]] Values operator()(const std::vector<N>& x_basis,
                                  const std::vector<N>& y_basis) const {
    PlanePoints<N, 1> at;
    at.set(0, x_basis, y_basis);
    return (*this)(at)[0];
  }

  /// The series in y of each function at one x, with `count` terms.
  [[nodiscard]] std::array<std::vector<N>, 4> at_x(const std::vector<double>& x_basis,
                                                   int count) const {
    std::vector<Term> sums(count);
    for (std::size_t t = 0; t < terms_.size(); ++t)
      sums[fibres_[t].y].add(terms_[t], x_basis[fibres_[t].x]);
    std::array<std::vector<N>, 4> series;
    for (int f = 0; f < 4; ++f) {
      series[f].reserve(count);
      for (const Term& sum : sums) series[f].push_back(sum[f]);
    }
    return series;
  }

 private:
  std::span<const SparseSeries::Fibre> fibres_;  // The series must outlive its plane.
  std::vector<Term> terms_;
};

}  // namespace emri
