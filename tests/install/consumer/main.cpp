#include <emrispin/emrispin.hpp>
#include <iostream>

#include "source.hpp"

int main() {
  const emri::Result result = emri::fisher(loud_source());
  std::cout << "SNR " << result.numbers("sources/snr").at(0) << '\n';
  const emri::Arguments inclined{{"x0", "0.6"}, {"lmax", "2"}, {"flux_lmax", "2"}};
  const emri::Likelihood likelihood(inclined);
  if (likelihood.parameters().back() != "phi_theta0" || likelihood(likelihood.truth()) != 0 ||
      emri::fisher(inclined).numbers("sources/x0").at(0) != 0.6)
    return 1;
  try {
    emri::flux({{"spin", "1"}});
  } catch (const emri::BadInput& error) {
    std::cout << error.what() << '\n';
    return 0;
  }
  return 1;
}
