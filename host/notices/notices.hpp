// A notice is a warning with a kind. Programs read the kind, which never changes its name, and
// people read the message. Whether a result can be trusted follows from the kinds alone.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "host/notices/codes.hpp"

namespace orbitmc {

enum class Bearing {
  kDoubt,      ///< The result may be wrong by more than its error.
  kShortfall,  ///< The result is right, and is less than was asked for.
  kInput,      ///< The result is right for the model as it was read, which may be unexpected.
};

struct NoticeKind {
  Code code;
  std::string_view name;
  Bearing bearing;
  std::string_view example, cause, remedy;
};

std::span<const NoticeKind> notice_kinds();

struct Notice {
  Code code;
  std::string message;

  [[nodiscard]] const NoticeKind& kind() const { return notice_kinds()[static_cast<size_t>(code)]; }
};

/// Notices in the order of their raising. A resumed run may raise one again, which is kept once.
class Notices {
 public:
  void add(Code code, std::string message) {
    if (std::ranges::count(all_, message, &Notice::message) == 0)
      all_.push_back({code, std::move(message)});
  }
  /// Adds others, with each message between `before` and `after`.
  void add(const Notices& more, const std::string& before = "", const std::string& after = "") {
    for (const Notice& notice : more) add(notice.code, before + notice.message + after);
  }

  void remove(Code code) {
    std::erase_if(all_, [code](const Notice& one) { return one.code == code; });
  }

  [[nodiscard]] bool empty() const { return all_.empty(); }
  [[nodiscard]] std::vector<Notice>::const_iterator begin() const { return all_.begin(); }
  [[nodiscard]] std::vector<Notice>::const_iterator end() const { return all_.end(); }

  [[nodiscard]] bool trusted() const {
    return std::ranges::none_of(
        all_, [](const Notice& one) { return one.kind().bearing == Bearing::kDoubt; });
  }
  [[nodiscard]] std::vector<std::string> messages() const {
    std::vector<std::string> found(all_.size());
    std::ranges::transform(all_, found.begin(), &Notice::message);
    return found;
  }
  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> found(all_.size());
    std::ranges::transform(all_, found.begin(),
                           [](const Notice& one) { return std::string(one.kind().name); });
    return found;
  }

 private:
  std::vector<Notice> all_;
};

}  // namespace orbitmc
