// Joint laws and covariances, in each form of a report.
#pragma once

#include "host/answers/joints/questions.hpp"
#include "host/report/report.hpp"

namespace orbitmc {

/// They take the place of the marginals in the table, and covariances do so in the figure too.
void add_joints(Report& report, const Model& model, const JointQuestions& questions,
                const JointAnswers& answers);

}  // namespace orbitmc
