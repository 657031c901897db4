// A sparse series of four functions at one z, as functions of x and y.
#pragma once

#include "numeric/sparse_series.hpp"
#include "numeric/tangent.hpp"

namespace emri {
namespace plane_detail {

/// The four functions' coefficients of one term, or their sums, in any number type.
template <class N>
struct Four {
  std::array<N, 4> values{};

  void add(const double* c, const N& factor) {
    for (int f = 0; f < 4; ++f) values[f] += factor * c[f];
  }
  template <int Slot>
  void add(const Four& other, const N& factor) {
    for (int f = 0; f < 4; ++f) values[f] += other.values[f] * factor;
  }
  [[nodiscard]] N operator[](int f) const { return values[f]; }
};

using Pack = Packed<double, 4>::Pack;

inline void add_scaled(Pack& sum, const double* c, double factor) {
  sum += Pack{c[0], c[1], c[2], c[3]} * factor;
}

/// In double the four make one vector.
template <>
struct Four<double> {
  Pack values{};

  void add(const double* c, double factor) { add_scaled(values, c, factor); }
  template <int Slot>
  void add(const Four& other, double factor) {
    values += other.values * factor;
  }
  [[nodiscard]] double operator[](int f) const { return values[f]; }
};

using Jet = Dual<double, Tangent<double, 3>>;

/// With derivatives, z, x and y must be the slots 0, 1 and 2. Each basis then depends on its own
/// slot alone, and the sums before it on no later one, which saves most of the products.
template <>
struct Four<Jet> {
  Pack values{};
  Pack slopes[3]{};

  void add(const double* c, const Jet& factor) {
    add_scaled(values, c, factor.value);
    add_scaled(slopes[0], c, factor.slope.of[0]);
  }
  template <int Slot>
  void add(const Four& other, const Jet& factor) {
    values += other.values * factor.value;
    slopes[0] += other.slopes[0] * factor.value;
    slopes[Slot] += other.values * factor.slope.of[Slot];
    if (Slot == 1) slopes[2] += other.slopes[2] * factor.value;
  }
  [[nodiscard]] Jet operator[](int f) const {
    Jet jet(values[f]);
    for (int slot = 0; slot < 3; ++slot) jet.slope.of.set(slot, slopes[slot][f]);
    return jet;
  }
};

}  // namespace plane_detail

/// N may carry derivatives or differences.
template <class N>
class SeriesPlane {
  using Four = plane_detail::Four<N>;

 public:
  using Values = std::array<N, 4>;

  SeriesPlane() = default;
  SeriesPlane(const SparseSeries& series, const std::vector<N>& z_basis) : fibres_(series.fibres) {
    terms_.reserve(fibres_.size());
    const double* c = series.coefficients.data();
    for (const SparseSeries::Fibre& fibre : fibres_) {
      Four sum;
      for (int k = 0; k < fibre.count; ++k, c += 4) sum.add(c, z_basis[k]);
      terms_.push_back(sum);
    }
  }

  [[nodiscard]] Values operator()(const std::vector<N>& x_basis,
                                  const std::vector<N>& y_basis) const {
    Four total;
    for (std::size_t t = 0; t < terms_.size();) {
      const int x = fibres_[t].x;
      Four row;
      for (; t < terms_.size() && fibres_[t].x == x; ++t)
        row.template add<2>(terms_[t], y_basis[fibres_[t].y]);
      total.template add<1>(row, x_basis[x]);
    }
    return {total[0], total[1], total[2], total[3]};
  }

  /// The series in y of each function at one x, with `count` terms.
  [[nodiscard]] std::array<std::vector<N>, 4> at_x(const std::vector<double>& x_basis,
                                                   int count) const {
    std::vector<Four> sums(count);
    for (std::size_t t = 0; t < terms_.size(); ++t)
      sums[fibres_[t].y].template add<2>(terms_[t], N(x_basis[fibres_[t].x]));
    std::array<std::vector<N>, 4> series;
    for (int f = 0; f < 4; ++f) {
      series[f].reserve(count);
      for (const Four& sum : sums) series[f].push_back(sum[f]);
    }
    return series;
  }

 private:
  std::span<const SparseSeries::Fibre> fibres_;  // The series must outlive its plane.
  std::vector<Four> terms_;
};

}  // namespace emri
