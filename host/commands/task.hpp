// What every command does around its own work: check the output paths, load the model, set up the
// machine and the checkpoint, and put the result into files.
#pragma once

#include "host/commands/outputs.hpp"
#include "host/report/draw_file.hpp"

namespace orbitmc {

class Task {
 public:
  struct Outcome {
    const Report& report;
    const Model& model;
    DrawFile* draws;  ///< This is null unless the command made draws that were asked for.
    /// These concern this machine and these files, and are no part of the result.
    std::vector<std::string> remarks;
  };

  /// The program, or one of the two interfaces.
  struct Caller {
    /// Called on the first rank, once the files are in place.
    std::function<void(const Outcome&)> show;
    /// Reads or builds the model at that place among the request's.
    std::function<Model(size_t index, const ModelOptions&)> load;
    bool takes_draws = false;  ///< The caller wants the draws in memory.
  };

  Task(const Request& request, Monitor& monitor, Caller caller);

  /// Runs the command, and runs it again on the CPU if --backend auto finds the GPU too small.
  void run(void (*command)(Task& task));

  [[nodiscard]] const Request& request() const { return request_; }
  [[nodiscard]] Monitor& monitor() const { return monitor_; }
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const GroupOptions& group_options() const { return group_; }
  [[nodiscard]] SymmetryOptions symmetry_options() const {
    return {group_, request_.choice<OrbitDraw>(option::kOrbitDraw)};
  }
  [[nodiscard]] bool caller_takes_draws() const { return caller_.takes_draws; }
  [[nodiscard]] bool writes() const { return outputs_.writes(); }
  OutputFile* output(const Option& row) { return outputs_.file(row); }

  /// Opens the checkpoint and the back end. `traits` are further lines for the fingerprint.
  Target& start_target(const std::vector<std::string>& traits = {});
  /// Opens the checkpoint alone, and returns the seed.
  uint64_t prepare_checkpoint(const std::vector<std::string>& traits = {});
  /// Returns the samplers asked for, or else the `usual` ones that suit the model, or those of the
  /// stored run. With `prefers_shared`, a random scan shares its order unless the options stand
  /// against that.
  std::vector<Sampler> samplers(std::vector<Sampler> usual, bool prefers_shared = false);

  /// The one asked for, or that the options imply, or that of the stored run.
  std::string method();
  /// Resolves --chains fill, as the most that any of the loads needs.
  RunOptions run_options(const std::vector<Load>& loads);

  void remark(std::string text) { outputs_.remarks.push_back(std::move(text)); }
  void deliver(const Report& report, DrawFile* draws = nullptr);

 private:
  void remark_on_machine();

  const Request& request_;
  Monitor& monitor_;
  Caller caller_;
  Outputs outputs_;
  RuntimeOptions runtime_options_;
  Model model_;
  GroupOptions group_;
  std::optional<Runtime> runtime_;
  std::optional<Context> context_;
  std::optional<Target> target_;
};

/// A load for each sampler, from which --chains fill follows.
std::vector<Load> loads_of(const std::vector<Sampler>& samplers);

}  // namespace orbitmc
