// Joint laws and covariances, in each form of a report.
#pragma once

#include "host/answers/joints/questions.hpp"
#include "host/report/report.hpp"

namespace orbitmc {

void add_joints(Report& report, const Model& model, const JointQuestions& questions,
                const JointAnswers& answers);

/// These are of a result that has either.
void joint_rows(const Result& result, const AddRow& add);
/// The mean covariance at each distance.
Figure correlations_figure(const Result& result);

}  // namespace orbitmc
