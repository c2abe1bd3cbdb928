"""What ``train`` prints."""

import math

from satpy_cloudtype.retrieval.likelihood.features import FEATURES
from satpy_cloudtype.training.classifiers.assessment import LEAST_CAPTURE, Assessment, Change, Group
from satpy_cloudtype.training.classifiers.examples_file import CLASS_NAMES


def report(assessment: Assessment) -> str:
    """Return the skill before and after, each group's separability, and the features' weights."""
    names = CLASS_NAMES[assessment.model.product]
    titles = [f"{x.name} ({names[x.positive]})" if x.name else names[x.positive] for x in assessment.groups]
    width = max(22, *map(len, titles))

    def heading(first: str, *rest: str) -> str:
        return f"\n{first:<{width + 2}}  {'  '.join(rest)}"

    def row(first: str, *rest: str) -> str:
        return f"  {first:<{width}}  {'  '.join(rest)}".rstrip()

    lines = ["Each pair of figures is before -> after."]
    for new, title in ((True, "New examples, held out"), (False, "Earlier examples")):
        groups = [(name, group) for name, group in zip(titles, assessment.groups, strict=True) if group.new == new]
        lines += [heading(title, " pixels", "share right ", "look-alikes ", "separable" * new)] * bool(groups)
        lines += [
            row(name, f"{x.pixels:7,}", _pair(x.capture), _pair(x.look_alikes), _verdict(x) * new) for name, x in groups
        ]
    lines.append(heading("Simulated, held out", "mean capture (the other classifiers are unchanged)"))
    lines += [row(name, _pair(change)) for name, change in assessment.strata.items()]
    lines.append(heading("Feature", "weight at the new examples"))
    for name, change in sorted(assessment.weights.items(), key=lambda item: -item[1].after):
        lines.append(row(name, _pair(change) if change.after else "not used    ", FEATURES[name].meaning))
    return "\n".join(lines)


def _pair(change: Change) -> str:
    return " -> ".join("   -" if math.isnan(value) else f"{value:.2f}" for value in change)


def _verdict(group: Group) -> str:
    if group.separable is None:
        return "unknown: one pixel cannot be held out"
    if group.separable:
        return "yes"
    return "NO: it stays wrong" if group.capture.after < LEAST_CAPTURE else "NO: its look-alikes go wrong"
