// What a waveform needs of black-hole perturbation theory: one table, of any kind that
// tables/curve.hpp describes, and the spheroidal harmonics of its modes.
#pragma once

#include <variant>

#include "tables/circle_curve.hpp"
#include "tables/orbit_curve.hpp"
#include "waveform/mixing.hpp"

namespace emri {

/// Only circles have tables at many digits.
template <class R>
using AnyTable =
    std::conditional_t<std::is_same_v<R, double>, std::variant<CircleTable<R>, OrbitTable>,
                       std::variant<CircleTable<R>>>;

template <class R>
struct Model {
  AnyTable<R> table;
  Mixing<R> mixing;

  /// work(table), with the table as its own type.
  template <class Work>
  decltype(auto) visit(Work work) const {  // NOLINT(*-use-nodiscard)
    return std::visit(work, table);
  }
};

template <class R>
Model<R> make_model(CircleTable<R> table, int lmax) {
  const R unit = like(table.domain.r_max, 1);
  return {std::move(table), fit_mixing(lmax, unit)};
}

inline Model<double> make_model(OrbitTable table) {
  Mixing<double> mixing = fit_mixing(*table.amplitudes);
  return {std::move(table), std::move(mixing)};
}

template <class R>
Interval<double> spins_of(const CircleTable<R>& table) {
  return rounded(table.domain).spins;
}
inline Interval<double> spins_of(const OrbitTable& table) { return table.coordinates.spins; }

template <class R>
Interval<double> spins_of(const Model<R>& model) {
  return model.visit([](const auto& table) { return spins_of(table); });
}

}  // namespace emri
