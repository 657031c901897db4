#include "program.hpp"

int main(int argc, char** argv) {
  emri::run_program(
      argc, argv, emri::Program::fisher, "emri_fisher",
      "Fisher-matrix uncertainties of the parameters of an inspiral observed by LISA.");
}
