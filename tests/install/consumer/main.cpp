#include <emrispin/emrispin.hpp>
#include <iostream>

#include "source.hpp"

int main() {
  const emri::Result result = emri::fisher(loud_source());
  std::cout << "SNR " << result.numbers("sources/snr").at(0) << '\n';
  try {
    emri::flux({{"spin", "1"}});
  } catch (const emri::BadInput& error) {
    std::cout << error.what() << '\n';
    return 0;
  }
  return 1;
}
