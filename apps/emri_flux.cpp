#include "program.hpp"

int main(int argc, char** argv) {
  emri::run_program(argc, argv, emri::Program::flux, "emri_flux",
                    "Teukolsky fluxes and amplitudes of a spinning body on a bound orbit in Kerr.");
}
