// Many Chebyshev series at one argument.
#pragma once

#include "numeric/interpolation/chebyshev.hpp"

namespace emri {

template <class T>
class ChebyshevPoint {
 public:
  ChebyshevPoint(const T& x, std::size_t terms) { move_to(x, terms); }

  void move_to(const T& x, std::size_t terms) {
    basis_.resize(std::max(basis_.size(), terms));
    fill_chebyshev_basis(x, static_cast<int>(terms), basis_.data());
  }

  template <class V>
  auto operator()(const std::vector<V>& series) const {
    return combine(series, basis_);
  }

 private:
  std::vector<T> basis_;
};

/// An argument that carries derivatives needs no basis that does: the chain rule adds its part
/// once for each series, not once for each term.
template <class T, class D>
class ChebyshevPoint<Dual<T, D>> {
  using Number = Dual<T, D>;

 public:
  ChebyshevPoint(const Number& x, std::size_t terms) : slope_(x.slope) { move_to(x, terms); }

  void move_to(const Number& x, std::size_t terms) {
    slope_ = x.slope;
    basis_.resize(std::max(basis_.size(), terms));
    fill_chebyshev_basis(variable(x.value), static_cast<int>(terms), basis_.data());
  }

  Number operator()(const std::vector<T>& series) const {
    const Dual<T> total = combine(series, basis_);
    return {total.value, slope_ * total.slope};
  }
  Number operator()(const std::vector<Number>& series) const {
    Sum sum;
    for (std::size_t k = series.size(); k-- > 0;) sum.add(series[k], basis_[k]);
    return sum.total(slope_);
  }
  Complex<Number> operator()(const std::vector<Complex<Number>>& series) const {
    return both_parts(series);
  }
  Dual<Number> operator()(const std::vector<Dual<Number>>& series) const {
    return both_parts(series);
  }

 private:
  struct Sum {
    Number at_fixed_argument;
    T derivative = T(0.0);

    void add(const Number& term, const Dual<T>& basis) {
      at_fixed_argument += term * basis.value;
      derivative += term.value * basis.slope;
    }
    [[nodiscard]] Number total(const D& slope) const {
      return {at_fixed_argument.value, at_fixed_argument.slope + slope * derivative};
    }
  };

  template <class Pair>
  Pair both_parts(const std::vector<Pair>& series) const {
    Sum first;
    Sum second;
    for (std::size_t k = series.size(); k-- > 0;) {
      const auto& [one, other] = series[k];
      first.add(one, basis_[k]);
      second.add(other, basis_[k]);
    }
    return {first.total(slope_), second.total(slope_)};
  }

  D slope_;
  std::vector<Dual<T>> basis_;
};

}  // namespace emri
