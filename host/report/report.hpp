// What a command has to say, in each of the forms that it can be asked for.
#pragma once

#include <map>

#include "host/answers/common/settings.hpp"
#include "host/report/view.hpp"
#include "host/statistics/replica_statistics.hpp"

namespace orbitmc {

/// It refers to the model and the answer that it was made from.
struct Report : Result {
  std::string text;
  Notices warnings;
  std::vector<std::string> notes;
  bool has_bad_input = false;  ///< The program prints the result, and still exits with status 2.
  /// What --out writes, by extension, besides CSV and JSON. An empty one stands for any other.
  std::map<std::string, std::function<void(Writer&)>> files;
};

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

/// Begins a report with what every command says of its model.
Report model_report(const Model& model);

/// Adds to model_report the seed, the back end and the work done.
Report run_report(const Target& target);

/// Says what a trusted result rests on. One that rests on nothing is in doubt.
void add_grounds(Report& report, const Context& context);

/// An estimate as text. In a result that is in doubt its error means little, and is left out.
std::string text_of(const Report& report, Estimate estimate);

/// Adds the sampler, and the order of its sites if it is a random scan.
void add_sampler(Report& report, const Sampler& sampler);
void add_settings(Report& report, const RunSettings& settings);
/// The group, and how its elements were drawn.
void add_orbit_draw(Report& report, Target& target, const Sampler& sampler);

/// Adds the list, the text and the UAI file of marginals, from the chance of each point.
void add_marginals(Report& report, const Model& model,
                   const std::function<Estimate(uint32_t)>& chance);

/// Adds the JSON fields for the mean of Model::invariant. They are null, and it returns false, if
/// that is not known.
bool add_mean(Report& report, const Model& model, double mean, std::optional<double> std_error);

/// A graph with evidence and no weights has the fields of a factor model too.
bool has_only_evidence(const Model& model);
/// The mean log-weight of such a graph, from its mean size.
Estimate log_weight_of(Estimate size, double fugacity);

/// Adds the field, and the UAI file.
void add_ln_z(Report& report, double ln_z);

/// All the digits, or for a very long number the first few and its magnitude.
std::string readable(const mpz_class& number);

void write_json(Writer& out, const Report& report, double seconds);

}  // namespace orbitmc
