// emrispin._core: the public C++ API, as it is. The package around it makes it Pythonic.
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <tuple>

#include "emrispin/generator.hpp"
#include "emrispin/likelihood_state.hpp"
#include "jobs/input/symbols.hpp"

namespace py = pybind11;

namespace {

using Released = py::call_guard<py::gil_scoped_release>;

/// Runs a long call without the GIL, and takes it now and then to look for Ctrl-C.
template <class Call>
auto interruptible(Call call) {
  using Clock = std::chrono::steady_clock;
  bool raised = false;
  Clock::time_point next_look;
  const emri::Interrupt interrupt = [&] {
    if (raised || Clock::now() < next_look) return raised;
    next_look = Clock::now() + std::chrono::milliseconds(50);
    const py::gil_scoped_acquire held;
    return raised = PyErr_CheckSignals() != 0;
  };
  try {
    const py::gil_scoped_release released;
    return call(interrupt);
  } catch (const std::exception&) {
    if (raised) throw py::error_already_set();
    throw;
  }
}

template <auto Program>
emri::Result run(const emri::Arguments& arguments) {
  return interruptible(
      [&](const emri::Interrupt& interrupt) { return Program(arguments, interrupt); });
}

py::array_t<double> numbers(const emri::Result& result, const std::string& dataset) {
  return py::array_t<double>(result.shape(dataset), result.numbers(dataset).data());
}

py::array_t<std::complex<double>> generated(const emri::Generator& generator,
                                            const std::array<double, 17>& x,
                                            std::optional<double> extra_flux) {
  const auto call = std::apply(
      [&](auto... values) {
        return emri::FewCall{values..., extra_flux};
      },
      x);
  const std::size_t count = generator.samples(call);
  // By its shape: given a count, pybind11 before 2.12 makes the stride zero under NumPy 2.
  py::array_t<std::complex<double>> strain(std::vector{count});
  const std::span samples(strain.mutable_data(), count);
  interruptible(
      [&](const emri::Interrupt& interrupt) { generator.generate(call, samples, interrupt); });
  return strain;
}

/// Whatever waits for the generator's lock lets go of the GIL, which its holder may need.
void add_generator(py::module_& module) {
  py::class_<emri::Generator>(module, "Generator")
      .def(py::init([](const emri::Arguments& arguments) {
        return interruptible([&](const emri::Interrupt& interrupt) {
          return emri::Generator(arguments, interrupt);
        });
      }))
      .def("state",
           [](const emri::Generator& generator) {
             return py::bytes(
                 interruptible([&](const emri::Interrupt&) { return generator.state(); }));
           })
      .def_static(
          "restored",
          [](const py::bytes& state) { return emri::Generator::restored(std::string(state)); })
      .def_static("build", emri::LikelihoodAccess::build)
      .def("tables_made", &emri::Generator::tables_made, Released())
      .def("__call__", generated);
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_exception<emri::BadInput>(module, "BadInput", PyExc_ValueError);
  py::register_exception<emri::Inaccurate>(module, "Inaccurate", PyExc_ArithmeticError);
  py::register_exception<emri::Stopped>(module, "Stopped", PyExc_RuntimeError);

  py::class_<emri::Result>(module, "Result")
      .def(py::init<std::string>())
      .def("attributes", &emri::Result::attributes)
      .def("datasets", &emri::Result::datasets)
      .def("shape", &emri::Result::shape)
      .def("is_text", &emri::Result::is_text)
      .def("numbers", numbers)
      .def("texts", &emri::Result::texts)
      .def("json", &emri::Result::json, Released())
      .def("table", &emri::Result::table, Released());

  py::class_<emri::Likelihood>(module, "Likelihood")
      .def(py::init([](const emri::Arguments& arguments) {
        return interruptible([&](const emri::Interrupt& interrupt) {
          return emri::Likelihood(arguments, interrupt);
        });
      }))
      .def("state",
           [](const emri::Likelihood& likelihood) {
             const std::string_view state = emri::LikelihoodAccess::state(likelihood);
             return py::bytes(state.data(), state.size());
           })
      .def_static("restored",
                  [](const py::bytes& state) {
                    return emri::LikelihoodAccess::restored(std::string(state));
                  })
      .def_static("build", emri::LikelihoodAccess::build)
      .def("parameters", &emri::Likelihood::parameters)
      .def("truth", &emri::Likelihood::truth)
      .def("__call__", &emri::Likelihood::operator(), Released());

  add_generator(module);
  module.def("flux", run<emri::flux>);
  module.def("waveform", run<emri::waveform>);
  module.def("fisher", run<emri::fisher>);
  module.def("parameter_symbols", emri::parameter_symbols);
  module.def("version", emri::library_version);
}
