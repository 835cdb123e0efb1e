"""Joint risks on real data, judged on the years that the fit has not seen."""

from maxstable.studies.kinds.skill import Skill


class JointSkill(Skill):
    name = "joint-skill"
    replicate = "joint.replicate:joint_rows"
    summary = "joint.summary:joint_skill"
    figure = "joint.figure:joint_skill"
    keep = "joint"
