#include "orbit/separatrix.hpp"

namespace emri {

double separatrix_detail::roughly(double a, double e, double x) {
  double low = on_equator(abs(a), e) * (1 - 1e-6);
  double high = on_equator(-abs(a), e) * (1 + 1e-6);
  double p = on_equator(a * x, e);
  for (int iteration = 0; iteration < 100; ++iteration) {
    const Dual<double> f = stability(a, p / 8, e, x);
    (f.value > 0 ? high : low) = p;  // Far inside there is no geodesic, and f is NaN.
    const double step = 8 * f.value / f.slope;
    if (abs(step) < 1e-6) return p - step;
    p = p - step > low && p - step < high ? p - step : (low + high) / 2;
  }
  throw Inaccurate("The search for the separatrix did not converge.");
}

template double separatrix(const double&, const double&, const double&);
template BigFloat separatrix(const BigFloat&, const BigFloat&, const BigFloat&);

}  // namespace emri
