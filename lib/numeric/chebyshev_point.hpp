// Many Chebyshev series at one argument.
#pragma once

#include <functional>

#include "numeric/chebyshev.hpp"

namespace emri {

template <class T>
class ChebyshevPoint {
 public:
  ChebyshevPoint(const T& x, std::size_t terms)
      : basis_(chebyshev_basis(x, static_cast<int>(terms))) {}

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
  ChebyshevPoint(const Number& x, std::size_t terms)
      : slope_(x.slope), basis_(chebyshev_basis(variable(x.value), static_cast<int>(terms))) {}

  Number operator()(const std::vector<T>& series) const {
    const Dual<T> total = combine(series, basis_);
    return {total.value, slope_ * total.slope};
  }
  Number operator()(const std::vector<Number>& series) const {
    return sum(series, [](const Number& term) -> const Number& { return term; });
  }
  Complex<Number> operator()(const std::vector<Complex<Number>>& series) const {
    return {sum(series, std::mem_fn(&Complex<Number>::re)),
            sum(series, std::mem_fn(&Complex<Number>::im))};
  }
  Dual<Number> operator()(const std::vector<Dual<Number>>& series) const {
    return {sum(series, std::mem_fn(&Dual<Number>::value)),
            sum(series, std::mem_fn(&Dual<Number>::slope))};
  }

 private:
  template <class Series, class Part>
  Number sum(const Series& series, Part part) const {
    Number total;
    T derivative(0.0);
    for (std::size_t k = series.size(); k-- > 0;) {
      const Number& term = part(series[k]);
      total += term * basis_[k].value;
      derivative += term.value * basis_[k].slope;
    }
    total.slope += slope_ * derivative;
    return total;
  }

  D slope_;
  std::vector<Dual<T>> basis_;
};

}  // namespace emri
