// The extension module: the public C++ interface, and the program.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>
#include <orbitmc/orbitmc.hpp>

#include "host/cli/program.hpp"
#include "host/commands/commands.hpp"
#include "host/statistics/diagnostics.hpp"

namespace nb = nanobind;
namespace api = orbitmc::api;

namespace {

/// A view of the result's own memory, which keeps the result alive.
nb::object draws_of(nb::handle self) {
  api::Draws& draws = nb::cast<api::Result&>(self).draws;
  if (draws.variables == 0) return nb::none();
  return nb::ndarray<nb::numpy>(
             draws.bytes.data(), {draws.chains, draws.draws, draws.variables}, self, {},
             draws.value_bytes == 1 ? nb::dtype<uint8_t>() : nb::dtype<uint16_t>())
      .cast(nb::rv_policy::reference);
}

api::Result run_without_gil(
    const std::string& command, const std::vector<const api::Model*>& models,
    const std::vector<std::pair<std::string, std::optional<std::string>>>& given,
    const api::Control& control) {
  std::vector<api::Option> options;
  options.reserve(given.size());
  for (const auto& [name, value] : given) options.emplace_back(name, value);
  const nb::gil_scoped_release released;
  return api::study(command, models, options, control);
}

/// Gives the name and the description of each of a command's options.
std::vector<std::pair<std::string, std::string>> options_of(const std::string& command) {
  std::vector<std::pair<std::string, std::string>> rows;
  for (const orbitmc::Option& row : orbitmc::command_named(command).options)
    rows.emplace_back(row.name, row.description());
  return rows;
}

/// Gives the code of each kind of warning, whether it is a doubt, and its advice.
std::vector<std::tuple<std::string, bool, std::string>> warning_kinds() {
  std::vector<std::tuple<std::string, bool, std::string>> kinds;
  for (const orbitmc::NoticeKind& kind : orbitmc::notice_kinds())
    kinds.emplace_back(kind.name, kind.bearing == orbitmc::Bearing::kDoubt,
                       fmt::format("{} {}", kind.cause, kind.remedy));
  return kinds;
}

/// The part of a result's JSON that the pointer names: all of it, or one run of a study.
orbitmc::Result part_of(const std::string& json, const std::string& pointer) {
  return {orbitmc::Json::parse(json).at(orbitmc::Json::json_pointer(pointer))};
}

std::string rows_of(const std::string& command, const std::string& json,
                    const std::string& pointer) {
  std::string lines;
  orbitmc::command_named(command).rows(
      part_of(json, pointer), [&lines](const orbitmc::Json& row) { lines += row.dump() + ','; });
  return '[' + lines.substr(0, lines.size() - 1) + ']';
}

std::string figure_of(const std::string& command, const std::string& json,
                      const std::string& pointer) {
  return as_json(orbitmc::command_named(command).figure(part_of(json, pointer)));
}

}  // namespace

// api::InputError is a std::invalid_argument, which nanobind raises as ValueError.
NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param)
  nb::class_<api::Model>(module, "Model")
      .def_static("named", &api::Model::named)
      .def_static("graph", &api::Model::graph)
      .def_static("variables", &api::Model::variables)
      .def("set_vertex_weights", &api::Model::set_vertex_weights)
      .def("add_clause", &api::Model::add_clause, nb::arg(), nb::arg().none())
      .def("add_table", &api::Model::add_table)
      .def("declare_energy", &api::Model::declare_energy);
  nb::class_<api::Control>(module, "Control")
      .def(nb::init<>())
      .def("stop", &api::Control::stop)
      .def("progress", &api::Control::progress);
  nb::class_<api::Result>(module, "Result")
      .def_ro("json", &api::Result::json)
      .def_prop_ro("text",
                   [](const api::Result& result) {
                     return nb::bytes(result.text.data(), result.text.size());
                   })
      .def_ro("labels", &api::Result::labels)
      .def("remarks", &api::Result::remarks)
      .def("draws", &draws_of);
  module.def("run", &run_without_gil);
  module.def("run_program", &orbitmc::cli::run_program);
  module.def("options", &options_of);
  module.def("warning_kinds", &warning_kinds);
  module.def("rows", &rows_of);
  module.def("figure", &figure_of);
  module.def("version", &api::version);
  module.def("nested_rhat",
             [](const std::vector<double>& means, const std::vector<double>& squares,
                double draws) { return orbitmc::nested_rhat(means, squares, draws); });
}
