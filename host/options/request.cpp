#include "host/options/request.hpp"

#include <fmt/ranges.h>

#include "host/formats/common/text.hpp"
#include "host/options/values.hpp"

namespace orbitmc {
namespace {

std::vector<Sampler> samplers_in(const std::string& list) {
  std::vector<std::string_view> names;
  split_fields(list, ',', names);
  std::vector<Sampler> samplers;
  samplers.reserve(names.size());
  for (const std::string_view name : names) samplers.push_back(sampler_named(lower_case(name)));
  return samplers;
}

}  // namespace

void reject_option(const std::string& command, const std::vector<Option>& table,
                   const std::string& flag) {
  std::vector<std::string> known(table.size());
  std::ranges::transform(table, known.begin(), &Option::flag);
  reject("{0} has no option {1}{2}; see 'orbitmc {0} --help'", command, excerpt(flag),
         suggestion(flag, known));
}

Request::Request(std::string command, const std::vector<Option>& table,
                 std::vector<std::string> models, const Given& given)
    : command_(std::move(command)), models_(std::move(models)), table_(&table) {
  for (const auto& [name, text] : given) {
    const auto row = std::ranges::find(table, name, &Option::name);
    if (row == table.end()) reject_option(command_, table, "--" + name);
    if (!text && row->type != Option::Type::kFlag)
      reject("{} needs a value; see 'orbitmc {} --help'", row->flag(), command_);
    values_[row->name] = parse(*row, text.value_or("true"));
  }
  if (models_.empty() || std::ranges::count(models_, "") != 0)
    reject("{0} needs a model, as in 'orbitmc {0} grid:5'", command_);
}

Request Request::of_model(size_t index) const {
  Request one = *this;
  one.models_ = {models_[index]};
  return one;
}

void Request::set(const Option& row, const std::optional<std::string>& text) {
  const auto own = std::ranges::find(table(), row.name, &Option::name);
  values_.erase(row.name);
  if (own != table().end() && text) values_[own->name] = parse(*own, *text);
}

Request::Value Request::parse_list(const Option& row, const std::string& text) {
  Option single = row;
  single.takes_list = false;
  const bool is_real = row.type == Option::Type::kPositive || row.type == Option::Type::kReal;
  Value all;
  for (const std::string& item : list_items(row.flag(), text, is_real)) {
    const Value& one = all.list.emplace_back(parse(single, item));
    all.text += (all.text.empty() ? "" : ",") + one.text;
    if (std::abs(one.real) > std::abs(all.real)) all.real = one.real;
  }
  return all;
}

Request::Value Request::parse(const Option& row, const std::string& text) {
  const std::string flag = row.flag();
  const auto real = [&row](double value) {
    return Value{fmt::format("{}", value), 0, value, value == row.usual};
  };
  const auto chosen = [](std::string name, size_t index) {
    return Value{std::move(name), index, 0, index == 0};
  };
  if (row.takes_list && text.find_first_of(",:") != std::string::npos) return parse_list(row, text);
  switch (row.type) {
    case Option::Type::kFlag:
      return chosen("true", truth(flag, text) ? 1 : 0);
    case Option::Type::kCount: {
      if (!row.word.empty() && lower_case(text) == row.word) return {std::string(row.word)};
      const uint64_t count = whole_number(flag, text, row.least, row.most);
      return {std::to_string(count), count};
    }
    case Option::Type::kPositive:
      return real(positive_number(flag, text));
    case Option::Type::kReal:
      return real(finite_number(flag, text));
    case Option::Type::kBytes:
      return real(byte_count(flag, text));
    case Option::Type::kChoice:
      return chosen(lower_case(text), one_of(flag, text, row.choices()));
    case Option::Type::kSampler:
    case Option::Type::kSamplerNames: {
      std::vector<std::string_view> names;
      for (const Sampler& sampler : samplers_in(text)) names.push_back(sampler.key);
      if (names.size() > 1 && row.type == Option::Type::kSampler)
        reject("this command takes one sampler at a time; give one");
      return {fmt::format("{}", fmt::join(names, ","))};
    }
    case Option::Type::kText:
      return {text};
    case Option::Type::kInput:
    case Option::Type::kOutput:
      break;
  }
  return {text, 0, 0, text.empty()};
}

const Request::Value* Request::find(const Option& row) const {
  const auto found = values_.find(row.name);
  return found == values_.end() ? nullptr : &found->second;
}

std::optional<uint64_t> Request::count(const Option& row) const {
  return find(row) != nullptr ? std::optional(find(row)->count) : std::nullopt;
}

std::optional<double> Request::real(const Option& row) const {
  return find(row) != nullptr ? find(row)->real : row.usual;
}

std::string Request::text(const Option& row) const {
  if (find(row) != nullptr) return find(row)->text;
  return row.choices != nullptr ? row.choices()[0] : "";
}

std::vector<double> Request::list(const Option& row) const {
  std::vector<double> numbers;
  if (find(row) != nullptr)
    std::ranges::transform(find(row)->list, std::back_inserter(numbers), &Value::real);
  return numbers;
}

std::vector<Request> Request::each(const Option& row) const {
  if (find(row) == nullptr || find(row)->list.empty()) return {*this};
  std::vector<Request> singles;
  for (const Value& value : find(row)->list) singles.emplace_back(*this).values_[row.name] = value;
  return singles;
}

std::vector<Sampler> Request::samplers() const {
  const std::string names = text(option::kSamplerList);
  return names.empty() ? std::vector<Sampler>{} : samplers_in(names);
}

ModelOptions Request::model_options() const {
  return {.fugacity = real(option::kLambda).value(),
          .format = text(option::kFormat),
          .graph_index = count(option::kGraphIndex).value_or(0),
          .header = choice<Header>(option::kHeader),
          .columns = text(option::kColumns),
          .vartype = choice<Vartype>(option::kVartype),
          .symmetric = choice<Symmetric>(option::kSymmetric),
          .maximise = flag(option::kMaximise),
          .table_order = choice<TableOrder>(option::kTableOrder),
          .vertices = count(option::kVertices).value_or(0),
          .complement = flag(option::kComplement),
          .exclude_looped = text(option::kLoops) == "exclude",
          .vertex_colours = flag(option::kVertexColours),
          .vertex_weights = flag(option::kVertexWeights) || flag(option::kHeaviest),
          .heaviest = flag(option::kHeaviest),
          .beta = real(option::kBeta).value(),
          .may_add_helpers =
              command_ != "map" && list(option::kBeta).empty() && real(option::kBeta).value() == 1,
          .evidence = text(option::kEvidence),
          .query = text(option::kQuery),
          .as = lower_case(text(option::kAs))};
}

RuntimeOptions Request::runtime_options() const {
  return {text(option::kBackend), text(option::kSimd),
          static_cast<unsigned>(count(option::kThreads).value_or(0)),
          real(option::kMemory).value_or(0)};
}

RunOptions Request::run_options() const {
  return {count(option::kChains), count(option::kSteps), count(option::kBurnIn),
          count(option::kThin),
          find(option::kStart) != nullptr ? std::optional(text(option::kStart)) : std::nullopt};
}

std::vector<std::string> Request::inputs() const {
  std::vector<std::string> paths = models_;
  for (const Option& row : table()) {
    if (row.type == Option::Type::kInput) paths.push_back(text(row));
    if (text(row).starts_with('@')) paths.push_back(text(row).substr(1));
  }
  return paths;
}

// An option at its default adds no line, so that a later option leaves earlier files valid.
std::vector<std::string> Request::fingerprint(const Model& model, const GroupOptions& group) const {
  std::vector<std::string> lines{"the command " + command_};
  if (model.fugacity != 1) lines.push_back(fmt::format("--lambda {}", model.fugacity));
  if (model.beta != 1) lines.push_back(fmt::format("--beta {}", model.beta));
  lines.push_back("the model " + model_digest(model));
  for (const Option& row : table()) {
    const Value* const value = find(row);
    if (value == nullptr || value->is_default ||
        (row.effect != Option::Effect::kResult && value->list.empty()))
      continue;
    lines.push_back(row.flag() + ' ' +
                    (row.digest != nullptr ? row.digest(value->text, model, group) : value->text));
  }
  return lines;
}

}  // namespace orbitmc
