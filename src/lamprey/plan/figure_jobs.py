"""Which figures a study gets, from which tables, with what caption."""

from collections.abc import Mapping
from typing import Any

from lamprey.config.study.contrasts import FACTORIAL
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.figure import Panel
from lamprey.config.study.measures import DISTURBANCE_METRICS
from lamprey.plan.request import Result
from lamprey.plan.requests.figures import Chart, Draw
from lamprey.plan.study_jobs import StudyJobs

BANDS = "Lines are medians over replicates, and bands hold 90% of them."
MAX_SERIES = 16


class StudyFigures:
    """Adds its jobs to those of the study."""

    def __init__(self, jobs: StudyJobs, everyone: Mapping[str, StudyJobs]) -> None:
        self.jobs, self.everyone, self.resolved = jobs, everyone, jobs.resolved
        self._time_series()
        self._phase_portraits()
        for name, figure in sorted(self.resolved.study.figures.items()):
            if all((panel.study or self.resolved.name) in everyone for panel in figure.panels):
                self._panels(f"own-{name}", name, figure.caption, figure.panels)
        self._indicators()
        self._sweeps()
        self._ensembles()
        self._fits()

    def _add(
        self,
        name: str,
        kind: str,
        subtitle: str,
        caption: str,
        tables: Mapping[str, Result],
        **options: Any,
    ) -> None:
        title = f"{self.resolved.title}: {subtitle.replace('_', ' ')}"
        chart = Chart(kind, dict(tables), options)
        self.jobs.add(Draw(self.resolved.name, name, title, " ".join(caption.split()), chart))

    def _panels(self, name: str, subtitle: str, caption: str, panels: list[Panel]) -> None:
        tables: dict[str, Result] = {}
        filled = []
        for panel in panels:
            source = self.everyone[panel.study or self.resolved.name]
            scenarios = panel.scenario or source.resolved.scenario_names[:1]
            folder = "series" if panel.kind == "line" else "snapshots"
            roles = [f"{source.resolved.name} {folder} {scenario}" for scenario in scenarios]
            for role, scenario in zip(roles, scenarios, strict=True):
                if panel.kind == "line":
                    tables[role] = source.measures[scenario].series
                else:
                    tables[role] = source.snapshots[scenario].snapshot
            arms = panel.arms or source.resolved.drawn_arms
            filled.append(
                {
                    "panel": panel.replace(scenario=scenarios, arms=arms),
                    "tables": roles,
                    "time_label": source.resolved.model.time.label,
                }
            )
        self._add(name, "panels", subtitle, caption, tables, panels=filled)

    def _about(self, about: str) -> str:
        return about.rstrip(". ") + ". " if about else ""

    def _time_series(self) -> None:
        resolved, model = self.resolved, self.resolved.model
        loose = sorted(name for name, state in model.states.items() if not state.species)
        subjects = resolved.subjects[:-1] if len(model.species) == 1 else resolved.subjects
        extra = resolved.study.show or loose
        names = list(dict.fromkeys([*subjects, *extra]))[:MAX_SERIES]
        for name in resolved.scenario_names:
            scenario = resolved.scenario(name)
            caption = self._about(scenario.about) + "Each panel follows one quantity in every arm. "
            caption += BANDS if resolved.experiment(scenario).design.samples > 1 else ""
            panels = [Panel(y=[own], scenario=[name]) for own in names]
            self._panels(f"series-{name}", name, caption, panels)
            if model.facts.place_names:
                panels = [
                    Panel(kind="map", y=[own], scenario=[name]) for own in sorted(model.states)
                ]
                caption = "Each state in space at the end of the run, in the first arm."
                self._panels(f"maps-{name}", f"{name}, at the end", caption, panels[:MAX_SERIES])

    def _phase_portraits(self) -> None:
        resolved, model = self.resolved, self.resolved.model
        # The species with the most states is the focus; it is drawn against each of the others.
        names = sorted(
            model.species or model.states, key=lambda n: (-len(model.species.get(n, n[:0])), n)
        )
        scenarios = [n for n in resolved.scenario_names if resolved.scenario(n).stability]
        if len(names) < 2 or not resolved.has_stability or not scenarios:
            return
        panels = [
            Panel(x=other, y=names[:1], scenario=[name], title=name.replace("_", " "))
            for name in scenarios
            for other in names[1:4]
        ]
        caption = "Paths in the plane of two quantities. A dot marks the start."
        self._panels("phase", "phase portraits", caption, panels[:9])

    def _indicators(self) -> None:
        resolved = self.resolved
        figures = {"indicators": ("Metrics of each scenario", resolved.shown_metrics)}
        if any(resolved.scenario(n).disturbance_ends is not None for n in resolved.scenario_names):
            subjects = resolved.subjects[-3:]
            responses = [f"{own}.{metric}" for metric in DISTURBANCE_METRICS for own in subjects]
            figures["disturbances"] = ("The response to each disturbance", responses)
        for name, (subject, metrics) in figures.items():
            if metrics:
                self._add(
                    name,
                    "indicators",
                    name,
                    f"{subject}, by arm. With replicates, a bar is the 95% interval of the mean. A "
                    "missing mark is an undefined value; a cross at the edge is a failed run.",
                    {"metrics": self.jobs.tables["metrics"]},
                    metrics=metrics,
                    arms=resolved.drawn_arms,
                )

    def _sweeps(self) -> None:
        resolved, jobs = self.resolved, self.jobs
        for name, sweep in sorted(resolved.study.sweeps.items()):
            design, varied = resolved.sweep(name).design, sweep.vary or name
            given_scale = sweep.range or "scale" in sweep.model_fields_set
            log = (sweep.scale if given_scale else resolved.model.settable[varied].scale) == "log"
            caption = self._about(sweep.about) + f"Metrics as {varied} changes, in every arm. "
            caption += BANDS if design.samples > 1 else ""
            self._add(
                f"sweep-{name}",
                "sweep",
                f"sweep of {name}",
                caption + " Crosses at the lower edge mark values at which a run failed.",
                {"sweep": jobs.sweeps[name].points},
                metrics=sweep.metrics or resolved.shown_metrics,
                arms=resolved.drawn_arms,
                log=log,
            )
            if found := jobs.continuations.get(name):
                self._add(
                    f"bifurcations-{name}",
                    "bifurcations",
                    f"equilibria along {name}",
                    f"Equilibria along {varied}, a column for each arm. Shading spans the last "
                    "tenth of a run ten times as long as the scenario's. Vertical lines show "
                    "where, from left to right, a species enters or is lost, and marks at the top "
                    "where stability changes. Equilibria that a missing species can invade, and "
                    "saddles that lack a species, are not drawn.",
                    {"branches": found.branches, "bifurcations": found.bifurcations},
                    arms=resolved.drawn_arms,
                    log=log,
                )

    def _ensembles(self) -> None:
        resolved, jobs = self.resolved, self.jobs
        for name, ensemble in sorted(resolved.study.ensembles.items()):
            experiment, about = resolved.ensemble(name), self._about(ensemble.about)
            metrics = ensemble.metrics or resolved.shown_metrics
            contrasts = [own for own in resolved.contrasts(experiment.arms) if own not in FACTORIAL]
            if name in jobs.maps:
                grid = resolved.distributions(ensemble.vary or {"all": Distribution()}, (), ())
                self._add(
                    f"map-{name}",
                    "maps",
                    name,
                    about + "The most common outcome in each arm, then the relative effect of each "
                    "contrast. Grey marks an effect that is undefined, or whose run failed.",
                    {"maps": jobs.maps[name].maps},
                    arms=experiment.arms,
                    contrasts=contrasts[:3],
                    metrics=metrics[:3],
                    log=[axis for axis, own in grid.items() if own.scale == "log"],
                )
            elif name in jobs.effects and contrasts and ensemble.design != "saltelli":
                self._add(
                    f"effects-{name}",
                    "effects",
                    f"paired effects, {name}",
                    about + "Differences between arms within the same draw, relative to the mean "
                    "of the two sides: the median, and a bar that holds 90% of the draws. The "
                    "number is the share of draws in which the effect has the median's sign.",
                    {"effects": jobs.effects[name].effects},
                    contrasts=contrasts,
                    metrics=metrics,
                )
            elif name in jobs.effects and name not in jobs.sensitivities:
                self._add(
                    f"ensemble-{name}",
                    "indicators",
                    name,
                    about + "The mean of each metric over the draws, with its 95% interval. A "
                    "cross at the edge marks failed runs.",
                    {"ensembles": jobs.effects[name].metrics},
                    metrics=metrics,
                    arms=experiment.arms,
                )
            if name in jobs.sensitivities:
                self._add(
                    f"sensitivity-{name}",
                    "sensitivity",
                    f"sensitivity, {name}",
                    about + "The values that matter most to each metric or contrast, with 95% "
                    "intervals where the method gives them. A hollow mark has not converged. "
                    "Where some runs have no value, the indices are of the others, and a last "
                    "panel shows what decides that.",
                    {"sensitivity": jobs.sensitivities[name].indices},
                )

    def _fits(self) -> None:
        for name, fit in sorted(self.resolved.study.fits.items()):
            self._add(
                f"fit-{name}",
                "fit",
                f"fit {name}",
                self._about(fit.about) + "Observations, the posterior median with its 95% band, "
                "and the wider band that holds 95% of new observations.",
                {"predictions": self.jobs.fits[name].predictions},
                time_label=self.resolved.model.time.label,
            )
