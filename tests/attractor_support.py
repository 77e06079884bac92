"""A search for attractors, in the form that tests compare."""

import pytest
from support import write

from lamprey.analysis.attractors.tables import attractor_tables
from lamprey.config.document import Document
from lamprey.config.study.attractors import start_design
from lamprey.config.study.experiment import Design
from lamprey.plan.project import load_study
from lamprey.tables.arrow import to_arrow
from lamprey.tables.attractors import AttractorRow, Basins

ALLEE = "n * (n / 20 - 1) * (1 - n / 100)"
FEW = "defaults: {attractors: {starts: 16}}"


def equations(more="", kind="ode", stop=100, **states):
    """Each state is (initial, equation), or (initial, equation, species)."""
    key = "rate" if kind == "ode" else "next"
    lines = [f"kind: {kind}", f"time: {{stop: {stop}}}", more, "states:"]
    for name, (initial, equation, *species) in states.items():
        extra = f", species: {species[0]}" if species else ""
        lines.append(f"  {name}: {{initial: {initial}, {key}: '{equation}'{extra}}}")
    return "\n".join(lines)


def resolved_in(folder, model, study="{}"):
    write(folder / "models/m.yaml", model)
    return load_study(Document.read(write(folder / "studies/m.yaml", study)))


class Search:
    def __init__(self, folder, model, study="{}"):
        resolved = resolved_in(folder, model, study)
        scenario = resolved.scenario("baseline")
        experiment = resolved.experiment(scenario)
        experiment = experiment.replace(design=Design(values=experiment.design.values))
        found = attractor_tables(experiment, start_design(resolved, scenario), "baseline")
        self.rows = to_arrow(AttractorRow, found.attractors).to_pandas()
        self.basins = to_arrow(Basins, found.basins).to_pandas()
        self.ends = self.rows.drop_duplicates(["arm", "attractor"])
        self.kinds = self.ends["kind"].where(self.ends["decided"], "undecided").tolist()
        self.shares, self.notes = self.ends["share"].tolist(), " ".join(self.ends["note"])
        assert self.ends.groupby("arm")["share"].sum().tolist() == pytest.approx(
            [1] * len(resolved.arms)
        )

    def __getitem__(self, metric):
        """For each attractor."""
        return self.rows.loc[
            self.rows["subject"] + "." + self.rows["metric"] == metric, "value"
        ].tolist()
