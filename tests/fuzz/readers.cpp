// Any bytes must give a model or an InputError, and nothing else.
#include "host/archive/bytes.hpp"
#include "host/checkpoint/checkpoint_file.hpp"
#include "host/statistics/occupancy.hpp"

#include "host/formats/common/evidence.hpp"
#include "host/formats/generators.hpp"
#include "host/formats/load.hpp"
#include "host/formats/mln/mln_network.hpp"
#include "host/formats/start.hpp"

namespace {

using namespace orbitmc;

std::string reader;

void read_checkpoint(std::string bytes) {
  // With a true frame around them, so that the bytes get past the checksum.
  const uint32_t version = 1 + bytes.size() % 2;
  bytes.insert(0, "orbitmc checkpoint\n" + bytes_of(version));
  bytes += bytes_of(checksum(bytes));
  static const Model model = load_model("grid:3", {});
  for (const auto& record : decode_checkpoint("f", bytes, model, [](const Heading&) {})) {
    std::optional<Occupancy> result;
    try {
      Archive::from(record.second)("result", result);
    } catch (const DamagedArchive&) {
      continue;
    }
  }
}

void read_bytes_as(const std::string& bytes) {
  if (reader == "checkpoint") return read_checkpoint(bytes);
  const Source source = decode_source("f", bytes);
  if (source.text.find("#include") != std::string::npos) return;  // it would open other files
  if (reader == "db") {
    MlnNetwork network;
    parse_mln({"m", "Smokes(p)\nFriends(p, p!)\n1 Friends(x,y) => Smokes(x)\n", {}}, network);
    parse_mln_evidence(source, network);
    ground(network);
  } else if (reader == "evidence" || reader == "start" || reader == "generators") {
    Model model = parse_model({"m", "MARKOV 4 2 2 3 3 1 2 0 1 4 1 2 2 1", {}}, {});
    if (reader == "evidence") read_evidence(source, model);
    if (reader == "generators") read_generators(source, model);
    if (reader == "start" && !source.text.starts_with('@')) parse_start(source.text, model);
  } else {
    ModelOptions options;
    options.format = reader;
    options.vertex_weights = bytes.ends_with("\n\n");
    if (bytes.starts_with("\n")) options.vartype = Vartype::kBinary;
    if (bytes.ends_with(" ")) options.table_order = TableOrder::kAgrum;
    parse_model(source, options);
  }
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** words) {
  reader = (*words)[0];
  reader.erase(0, reader.rfind('-') + 1);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, size_t size) {
  try {
    read_bytes_as({bytes, size});
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
