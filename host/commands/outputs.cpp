#include "host/commands/outputs.hpp"

#include "host/commands/commands.hpp"

#include <fmt/ranges.h>

#include <random>

#include "host/checkpoint/checkpoint_file.hpp"
#include "host/formats/common/text.hpp"

namespace orbitmc {
namespace {

namespace fs = std::filesystem;

bool same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  return !a.empty() && (fs::equivalent(a, b, ignored) ||
                        fs::absolute(a).lexically_normal() == fs::absolute(b).lexically_normal());
}

/// The first of NAME.partial.EXT, NAME.partial-2.EXT and so on that no file has.
std::string partial_name(const std::string& path) {
  for (size_t number = 1;; ++number) {
    const std::string infix = number == 1 ? ".partial" : fmt::format(".partial-{}", number);
    const fs::path name =
        fs::path(path).replace_extension(infix + fs::path(path).extension().string());
    std::error_code ignored;
    if (!fs::exists(fs::symlink_status(name, ignored))) return name;
  }
}

}  // namespace

Outputs::Outputs(const Request& request, Monitor& monitor) : request_(request), monitor_(monitor) {
  for (const Option& row : request.table()) {
    if (row.type == Option::Type::kOutput && writes() && !request.text(row).empty()) open(row);
  }
  protect(request.inputs());
  if (const OutputFile* const saved = file(option::kCheckpoint); saved && !saved->in_place()) {
    if (const std::string& obstacle = checkpoint_lock_.emplace(*saved).obstacle();
        !obstacle.empty())
      remarks.push_back(
          fmt::format("{} could not be locked ({}), so make sure that no other run uses it",
                      saved->path(), obstacle));
  }
}

void Outputs::open(const Option& row) {
  const std::string path = request_.text(row);
  for (const auto& other : files_) {
    if (same_file(other.second.path(), path))
      reject("{} would overwrite the other output {}; choose another name", row.flag(), path);
  }
  const OutputFile& opened = files_.try_emplace(row.name, path).first->second;
  const std::vector<std::string> extensions = row.extension_list();
  const auto matches = [&](const std::string& known) {
    return lower_case(known) == opened.extension();
  };
  if (!extensions.empty() && std::ranges::none_of(extensions, matches)) {
    reject("{} is {}; give a name that ends in {}", row.flag(), excerpt(path),
           fmt::join(extensions, " or "));
  }
}

void Outputs::protect(const std::vector<std::string>& inputs) const {
  for (const auto& [option, output] : files_) {
    for (const std::string& input : inputs) {
      // A shell may have redirected standard input from a file.
      if (!output.in_place() && same_file(input == "-" ? "/dev/stdin" : input, output.path()))
        reject("--{} would overwrite the input {}; choose another name", option, output.path());
    }
  }
}

OutputFile* Outputs::file(const Option& row) {
  const auto found = files_.find(row.name);
  return found == files_.end() ? nullptr : &found->second;
}

uint64_t Outputs::open_checkpoint(const std::function<std::vector<std::string>()>& fingerprint,
                                  const Model& model, double interval) {
  World& world = monitor_.world();
  const std::string path = request_.text(option::kCheckpoint);
  const std::optional<uint64_t> given = request_.count(option::kSeed);
  const auto drawn = static_cast<uint64_t>(world.largest(std::random_device()()));
  if (path.empty() && world.size() == 1) return given.value_or(drawn);

  const std::vector<std::string> lines = fingerprint();
  const double own = checksum(fmt::format("{} {}", fmt::join(lines, "\n"), given.value_or(drawn)));
  if (world.largest(own) != -world.largest(-own))
    reject("the ranks have different models or options; give all the same files and command");
  if (path.empty()) return given.value_or(drawn);

  std::error_code missing;
  // An empty file, as mktemp makes, holds nothing to lose.
  const bool exists = writes() && fs::exists(path, missing) && fs::file_size(path, missing) != 0;
  if (exists && missing)
    reject("--checkpoint is {}, which is no ordinary file; give another path", path);
  const auto store = [saved = file(option::kCheckpoint)](const std::string& bytes) {
    if (saved == nullptr) return;
    saved->write([&](Writer& out) { out.write(bytes); }, {});
    saved->commit();
  };
  monitor_.checkpoint = {{path, lines, given, drawn, interval, store, ORBITMC_VERSION},
                         world.concatenate(exists ? read_bytes(path, path, false) : ""),
                         model};
  return monitor_.checkpoint.heading().seed;
}

void Outputs::write_out(const Report& report, OutputFile& out, const std::function<void()>& poll) {
  const std::string extension = out.extension();
  const auto own =
      report.files.find(report.files.contains(extension) || extension == ".json" ? extension : "");
  if (own != report.files.end()) return out.write(own->second, poll);
  out.write(
      [&](Writer& writer) {
        if (extension != ".csv") return write_json(writer, report, monitor_.wall_seconds());
        size_t rows = 0;
        command_named(request_.command()).rows(report, [&](const Json& row) {
          write_csv_row(writer, row, rows == 0);
          ++rows;
        });
      },
      poll);
}

void Outputs::write_file(const Option& row, const Report& report) {
  OutputFile* output = file(row);
  if (output == nullptr) return;
  // What an interruption left must neither pass for the whole, nor replace an earlier whole.
  const bool set_aside = monitor_.partial() && monitor_.interrupted();
  std::optional<OutputFile> aside;
  if (set_aside && !output->in_place()) output = &aside.emplace(partial_name(output->path()));
  const auto poll = set_aside ? std::function<void()>() : monitor_.poller();
  if (row.name == option::kPlot.name) {
    const Figure figure = command_named(request_.command()).figure(report);
    output->write([&](Writer& writer) { writer.write(to_svg(figure)); }, poll);
  } else {
    write_out(report, *output, poll);
  }
  output->commit();
  remarks.push_back("wrote " + output->path());
}

void Outputs::deliver(const Report& report, const std::function<void()>& show) {
  monitor_.begin_saving();
  const std::array<std::function<void()>, 4> steps{
      [&] { monitor_.checkpoint.offer(monitor_.seconds(), true); },
      [&] { write_file(option::kOut, report); }, [&] { write_file(option::kPlot, report); },
      [&] {
        if (writes()) show();
      }};
  // A place that cannot be written must not keep the result from the others.
  std::exception_ptr failure;
  for (const auto& step : steps) {
    try {
      step();
    } catch (const std::runtime_error&) {
      if (!failure) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace orbitmc
