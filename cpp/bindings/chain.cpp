#include <atomic>
#include <cstdint>
#include <cstring>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "bindings.hpp"
#include "plan.hpp"

namespace edgewise::bindings {
namespace {

/// Takes the vector over, with no copy.
template <class T>
py::array to_array(std::vector<T>& values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(),
                          [](void* held) { delete static_cast<std::vector<T>*>(held); });
  const std::vector<T>* kept = owned.release();
  return py::array_t<T>(static_cast<py::ssize_t>(kept->size()), kept->data(), owner);
}

template <class T>
py::array to_rows(std::vector<T>& values, std::size_t rows) {
  const std::size_t width = rows == 0 ? 0 : values.size() / rows;
  return to_array(values).reshape({rows, width});
}

py::dict advance(AnyChain& chain, std::uint64_t iterations) {
  Draws draws = released([&] { return chain.advance(iterations); });
  const std::size_t count = draws.weight.size();
  py::dict arrays;
  arrays["weight"] = to_array(draws.weight);
  arrays["size"] = to_array(draws.size);
  arrays["log_likelihood"] = to_array(draws.log_likelihood);
  arrays["graph"] = to_rows(draws.graph, count);
  if (!draws.diagonal.empty()) {
    arrays["diagonal"] = to_rows(draws.diagonal, count);
    arrays["edge_values"] = to_array(draws.edge_values);
  }
  for (auto& [name, quantity] : draws.model) {
    auto& [values, width] = quantity;
    arrays[py::str(name)] = width == 1 ? to_array(values) : to_rows(values, values.size() / width);
  }
  return arrays;
}

std::map<std::string, double> phase_seconds(const AnyChain& chain) {
  const PhaseSeconds seconds = chain.phase_seconds();
  return {{"warmup", seconds.warmup},
          {"adaptation", seconds.adaptation},
          {"model", seconds.model},
          {"kernel", seconds.kernel},
          {"recording", seconds.recording}};
}

py::dict save(const AnyChain& chain) {
  py::dict arrays;
  for (auto& [name, field] : released([&] { return chain.save(); })) {
    py::array array = std::visit([](auto& values) { return to_array(values); }, field);
    std::string_view own = name;
    if (own.ends_with(detail::single_suffix)) {
      own.remove_suffix(std::strlen(detail::single_suffix));
      array = array.view("float32");
    }
    arrays[py::str(own)] = array;
  }
  return arrays;
}

template <class T>
bool read_field(py::handle value, Snapshot::mapped_type& field) {
  if (!py::isinstance<py::array_t<T>>(value)) return false;
  const auto array = value.cast<py::array_t<T, py::array::c_style>>();
  field = std::vector<T>(array.data(), array.data() + array.size());
  return true;
}

void restore(AnyChain& chain, const py::dict& arrays) {
  Snapshot snapshot;
  for (const auto& [name, value] : arrays) {
    if (py::isinstance<py::array_t<float>>(value)) {
      read_field<std::uint8_t>(value.attr("view")("uint8"),
                               snapshot[name.cast<std::string>() + detail::single_suffix]);
      continue;
    }
    auto& field = snapshot[name.cast<std::string>()];
    detail::require(read_field<double>(value, field) || read_field<std::uint64_t>(value, field) ||
                        read_field<std::uint8_t>(value, field),
                    "a field of the saved state has an unknown type");
  }
  released([&] { chain.restore(snapshot); });
}

/// A request to stop, and calls that heed it.
class Stop {
 public:
  void pause() { request_ = detail::Request::pause; }
  void give_up() { request_ = detail::Request::give_up; }

  [[nodiscard]] py::object heed(const py::function& work, const py::args& arguments) const {
    struct Heeding {
      const std::atomic<detail::Request>* former;
      ~Heeding() { detail::heeded_request = former; }
    } const heeding{std::exchange(detail::heeded_request, &request_)};
    return work(*arguments);
  }

 private:
  std::atomic<detail::Request> request_ = detail::Request::go_on;
};

}  // namespace

void register_chain(const py::module_& module) {
  using py::literals::operator""_a;

  py::enum_<RatioMode>(module, "RatioMode")
      .value("exchange", RatioMode::exchange)
      .value("calibrated", RatioMode::calibrated)
      .value("closed-form", RatioMode::closed_form);

  py::class_<KernelOptions>(module, "KernelOptions")
      .def(py::init<RatioMode, int>(), "ratio"_a, "threads"_a);

  py::class_<ChainOptions>(module, "ChainOptions")
      .def(py::init<std::uint64_t, std::uint64_t, std::uint64_t>(), "warmup"_a, "thin"_a,
           "block_length"_a);

  py::register_local_exception<detail::Stopped>(module, "Stopped");
  py::class_<Stop>(module, "Stop")
      .def(py::init())
      .def("pause", &Stop::pause)
      .def("give_up", &Stop::give_up)
      .def("heed", &Stop::heed);

  py::class_<Random>(module, "Random")
      .def(py::init<std::uint64_t, std::uint64_t>(), "seed"_a, "stream"_a);

  py::class_<Graph>(module, "Graph")
      .def(py::init(&to_graph))
      .def_static("unpacked",
                  [](int nodes, const py::array_t<std::uint8_t, py::array::c_style>& bytes) {
                    detail::require(bytes.size() == detail::packed_bytes(nodes),
                                    "a packed graph has the wrong length");
                    const std::vector<std::uint8_t> own(bytes.data(), bytes.data() + bytes.size());
                    return released([&] { return detail::unpack(nodes, own); });
                  });

  py::class_<detail::Warmup>(module, "Warmup")
      .def(py::init<std::uint64_t, std::uint64_t>())
      .def_readonly("approach", &detail::Warmup::approach)
      .def_readonly("whole", &detail::Warmup::whole);

  py::class_<JumpOptions>(module, "JumpOptions").def(py::init<double, std::optional<double>>());

  py::class_<ChainPlan>(module, "ChainPlan")
      .def(py::init<std::string, GraphPrior, std::optional<detail::ClusterPrior>, JumpOptions,
                    Graph, Random, ChainOptions, std::optional<detail::OddsPrior>>())
      .def_readwrite("approach", &ChainPlan::approach)
      .def_readwrite("own_thin", &ChainPlan::own_thin)
      .def_readwrite("lists_pairs", &ChainPlan::lists_pairs);

  py::class_<AnyChain, std::shared_ptr<AnyChain>>(module, "Chain")
      .def("advance", &advance)
      .def("phase_seconds", &phase_seconds)
      .def("save", &save)
      .def("restore", &restore)
      .def("plan_warmup", &AnyChain::plan_warmup)
      .def("approach_traces", &AnyChain::approach_traces)
      .def_property_readonly("iteration", &AnyChain::iteration);
}

}  // namespace edgewise::bindings
