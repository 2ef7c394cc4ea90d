// Answers questions beyond one variable: exactly, by conditioning, where the model can be summed,
// and else from a run of chains that counts their events.
#pragma once

#include "host/answers/checked/checked_marginals.hpp"
#include "host/answers/joints/questions.hpp"

namespace orbitmc {

/// The marginals were found before, with those options and that method, and serve as a check.
JointAnswers answer_questions(Target& target, const JointQuestions& questions,
                              MarginalsOptions options, const std::string& method,
                              const MarginalsResult& marginals);

}  // namespace orbitmc
