#include "tables/circle_table.hpp"

#include "modes/sum.hpp"

namespace emri {
namespace {

template <class R>
class SurfaceFitter {
 public:
  SurfaceFitter(const TableDomain<R>& domain, const std::vector<PointFlux<R>>& points)
      : spins_(domain.spin_nodes, domain.r_max),
        radii_(domain.radial_nodes, domain.r_max),
        points_(points) {}

  /// Appends the surfaces of the value and the slope of `function`, a Dual at each point.
  template <class Function>
  void append(std::vector<Matrix<R>>& surfaces, Function function) const {
    Matrix<Dual<R>> by_term(radii_.size());
    auto point = points_.begin();
    for (int i = 0; i < spins_.size(); ++i) {
      std::vector<Dual<R>> values(radii_.size());
      for (Dual<R>& value : values) value = function(*point++);
      const std::vector<Dual<R>> terms = radii_.fit(values);
      for (int k = 0; k < radii_.size(); ++k) by_term[k].push_back(terms[k]);
    }
    Matrix<R> value(radii_.size());
    Matrix<R> slope(radii_.size());
    for (int k = 0; k < radii_.size(); ++k) {
      for (const Dual<R>& term : spins_.fit(by_term[k])) {
        value[k].push_back(term.value);
        slope[k].push_back(term.slope);
      }
    }
    surfaces.push_back(std::move(value));
    surfaces.push_back(std::move(slope));
  }

 private:
  ChebyshevGrid<R> spins_;
  ChebyshevGrid<R> radii_;
  const std::vector<PointFlux<R>>& points_;
};

template <class R>
Dual<R> scaled_total(const Fluxes<R>& fluxes, const R& r) {
  return (fluxes.inf + fluxes.hor) * power(r, 5);
}

template <class R>
Complex<Dual<R>> scaled_amplitude(const PointFlux<R>& point, int l, int m) {
  const Dual<R> omega = m * orbital_frequency(point.a, point.r);
  return point.modes.at(mode_index(l, m)).inf.z * (power(sqrt(point.r), l) / square(omega));
}

template <class R, class Function>
void for_each_pair(std::vector<Matrix<R>>& first, const std::vector<Matrix<R>>& second,
                   Function function) {
  for (std::size_t i = 0; i < first.size(); ++i) {
    for (std::size_t k = 0; k < first[i].size(); ++k) {
      for (std::size_t j = 0; j < first[i][k].size(); ++j)
        function(first[i][k][j], second[i][k][j]);
    }
  }
}

constexpr int last_terms = 2;

/// Each `group` of surfaces is judged against its own largest coefficient.
template <class R>
InterpolationError interpolation_error(const std::vector<Matrix<R>>& surfaces, int group) {
  InterpolationError worst;
  for (std::size_t first = 0; first < surfaces.size(); first += group) {
    double size = 0;
    InterpolationError error;
    for (const Matrix<R>& surface : std::span(surfaces).subspan(first, group)) {
      for (std::size_t k = 0; k < surface.size(); ++k) {
        size = max(size, largest(surface[k]));
        if (k + last_terms >= surface.size()) error.radial = max(error.radial, largest(surface[k]));
        if (surface[k].size() > 1) error.spin = max(error.spin, chebyshev_tail(surface[k]));
      }
    }
    if (!(size < infinity)) throw Inaccurate("The flux table holds a value that is not finite.");
    worst = {max(worst.radial, error.radial / size), max(worst.spin, error.spin / size)};
  }
  return worst;
}

}  // namespace

template <class R>
CircleTable<R> fit_table(const TableDomain<R>& domain, const std::vector<PointFlux<R>>& points,
                         int flux_lmax, int amplitude_lmax) {
  CircleTable<R> table{domain, flux_lmax, amplitude_lmax, {}, {}, {}, 0, 0};
  const SurfaceFitter<R> fitter(domain, points);
  fitter.append(table.flux, [&](const auto& p) { return scaled_total(sum_to(p, flux_lmax), p.r); });
  const InterpolationError error = interpolation_error(table.flux, 2);
  table.flux_error = error.radial + error.spin;

  // One ratio for all nodes keeps the tail as smooth as the last degree is. Where the terms do
  // not fall yet, the most that a circular orbit outside the ISCO shows stands in for it.
  double ratio = 0;
  for (const PointFlux<R>& point : points) {
    const Tail tail = estimate_tail(point, flux_lmax);
    ratio = max(ratio, min(tail.ratio, 0.85));
    table.tail_error = max(table.tail_error, min(tail.relative, 1));
  }
  fitter.append(table.tail, [&](const PointFlux<R>& p) {
    const Fluxes<R> last =
        p.lmax() < flux_lmax ? Fluxes<R>{} : p.degrees[flux_lmax - lowest_degree];
    return scaled_total(last, p.r) * (ratio / (1 - ratio));
  });

  for (int l = lowest_degree; l <= amplitude_lmax; ++l) {
    for (int m = 1; m <= l; ++m) {
      fitter.append(table.amplitudes, [&](const auto& p) { return scaled_amplitude(p, l, m).re; });
      fitter.append(table.amplitudes, [&](const auto& p) { return scaled_amplitude(p, l, m).im; });
    }
  }
  return table;
}

template <class R>
InterpolationError excess_error(const CircleTable<R>& table) {
  const double tolerance = interpolation_tolerance(table.domain.r_max);
  const InterpolationError flux = interpolation_error(table.flux, 2);
  const InterpolationError amplitudes = interpolation_error(table.amplitudes, 4);
  const double looser = std::pow(tolerance, 2.0 / 3);
  return {max(flux.radial / tolerance, amplitudes.radial / looser),
          max(flux.spin / tolerance, amplitudes.spin / looser)};
}

template <class R>
CircleTable<R> coarsened(CircleTable<R> table) {
  // The first terms left out are smaller than the last ones kept, by as much as those are than the
  // ones before. Where the series has sunk into the errors of its nodes, that ratio is about 1.
  const Matrix<R>& flux = table.flux[0];
  const auto radial_size = [&](std::size_t back) {
    return largest(flux[flux.size() - back]) + largest(flux[flux.size() - back - 1]);
  };
  const auto spin_size = [&](std::size_t back) {
    double size = 0;
    for (const std::vector<R>& row : flux) size += abs(to_double(row[row.size() - back]));
    return size;
  };
  const double radial = min(1, radial_size(1) / radial_size(1 + last_terms));
  const double spin = flux[0].size() > 1 ? min(1, spin_size(1) / spin_size(2)) : 0;
  for (auto* surfaces : {&table.flux, &table.amplitudes}) {
    for (Matrix<R>& surface : *surfaces) {
      for (std::size_t k = 0; k < surface.size(); ++k) {
        for (R& term : surface[k])
          term = k + last_terms >= surface.size() ? term - radial * term : term;
        surface[k].back() = surface[k].back() - spin * surface[k].back();
      }
    }
  }
  return table;
}

template <class R>
CircleTable<R> with_tail(CircleTable<R> table) {
  for_each_pair(table.flux, table.tail, [](R& flux, const R& tail) { flux += tail; });
  return table;
}

double relative_tail(const CircleTable<double>& table, double a, double r) {
  const ChebyshevPoint<double> spin(spin_position(table.domain, a), table.domain.spin_nodes);
  const double x = RadialMap<double>(a, table.domain.r_max).position(r);
  const auto value = [&](const Matrix<double>& surface) {
    std::vector<double> series(surface.size());
    std::transform(surface.begin(), surface.end(), series.begin(), std::cref(spin));
    return chebyshev_value(series, x);
  };
  return abs(value(table.tail[0]) / value(table.flux[0]));
}

template <class R>
CircleTable<R> blended(CircleTable<R> from, const CircleTable<R>& to, double part) {
  const auto blend = [&](R& x, const R& y) { x += part * (y - x); };
  for_each_pair(from.flux, to.flux, blend);
  for_each_pair(from.amplitudes, to.amplitudes, blend);
  return from;
}

#define EMRI_INSTANTIATE(R)                                                                       \
  template CircleTable<R> fit_table(const TableDomain<R>&, const std::vector<PointFlux<R>>&, int, \
                                    int);                                                         \
  template InterpolationError excess_error(const CircleTable<R>&);                                \
  template CircleTable<R> coarsened(CircleTable<R>);                                              \
  template CircleTable<R> blended(CircleTable<R>, const CircleTable<R>&, double);                 \
  template CircleTable<R> with_tail(CircleTable<R>);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
