"""The figures that follow a study's runs: in time, in the phase plane, and as it designs them."""

from collections.abc import Iterator, Mapping

from lamprey.config.study.figure import Panel
from lamprey.config.study.metric_names import COMMUNITY
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.plan import charts
from lamprey.plan.study_figure import BANDS, CUSTOM, StudyFigure, as_sentence, listed, told_from
from lamprey.plan.study_jobs import StudyJobs
from lamprey.words import words

MAX_SERIES = 16
MAX_PORTRAITS, MAX_PARTNERS = 9, 3
OWN_FIGURE = "The study key 'figures' draws any other."

Studies = Mapping[str, StudyJobs]


def run_figures(study: StudyJobs, studies: Studies) -> list[StudyFigure]:
    return [*_time_series(study), *_phase_portraits(study), *_custom(study, studies)]


def _run_panel(source: StudyJobs, panel: Panel) -> charts.RunPanel:
    resolved = source.resolved
    scenarios = panel.scenario or resolved.scenario_names[:1]
    if panel.kind == "line":
        tables = [source.measures[scenario].outlines for scenario in scenarios]
    else:
        tables = [source.snapshots[scenario].snapshot for scenario in scenarios]
    filled = panel.replace(scenario=scenarios, arms=panel.arms or resolved.drawn_arms)
    starts = [_calendar_start(source, scenario) for scenario in scenarios]
    return charts.RunPanel(filled, tables, resolved.model.time.label, starts)


def _calendar_start(study: StudyJobs, scenario_name: str) -> float:
    """A scenario with a fit starts where the fit's runs did."""
    model, scenario = study.resolved.model, study.resolved.scenario(scenario_name)
    if scenario.fit:
        model = study.bare(study.resolved.experiment(scenario)).model
    return model.calendar_start or 0


def _runs(
    study: StudyJobs, panels: list[Panel], most: int, remedy: str, columns: int = 0
) -> charts.RunPanels:
    """With the first panels, and a remark if there are more."""
    drawn = [_run_panel(study, panel) for panel in panels[:most]]
    remarks = (
        [f"Only {most} of {len(panels):,} panels are drawn. {remedy}"] if panels[most:] else []
    )
    return charts.RunPanels(drawn, study.resolved.arms, columns, remarks)


def _followed_in_time(resolved: ResolvedStudy) -> list[str]:
    model, subjects = resolved.model, resolved.subjects
    if len(model.species.keys() - model.outside_community) == 1:  # it is the whole community
        subjects = [subject for subject in subjects if subject != COMMUNITY]
    loose = sorted(name for name, state in model.states.items() if not state.species)
    asked = model.shapes.elements(*resolved.study.show)
    followed = list(dict.fromkeys([*subjects, *(asked or model.shapes.elements(*loose))]))
    if followed[MAX_SERIES:]:  # what the study asks for must not be what is left out
        followed.sort(key=lambda name: (name not in asked, name != COMMUNITY))
    return followed


def _is_one_step(resolved: ResolvedStudy, scenario_name: str) -> bool:
    return resolved.model.facts.is_discrete and resolved.stop(resolved.scenario(scenario_name)) <= 1


def _time_series(study: StudyJobs) -> Iterator[StudyFigure]:
    resolved, model = study.resolved, study.resolved.model
    followed = _followed_in_time(resolved)
    if len(followed) > 3 and model.species:
        shown = listed(sorted(model.species), "each species")
    else:
        shown = listed([name for name in followed if name != COMMUNITY], "each quantity")
    for name in resolved.scenario_names:
        scenario = resolved.scenario(name)
        caption = as_sentence(scenario.about) + "Each panel follows one quantity in every arm. "
        if resolved.study.fits and not scenario.fit:
            caption += "The values are not fitted ones, since this scenario names no 'fit'. "
        if resolved.experiment(scenario).design.samples > 1:
            caption += BANDS
        lines = [Panel(y=[quantity], scenario=[name]) for quantity in followed]
        which = told_from(name, resolved.scenario_names)
        yield StudyFigure(
            f"series-{name}",
            f"{shown} over time{which}",
            caption,
            _runs(study, lines, MAX_SERIES, "The study key 'show' chooses them."),
            shows_something=not _is_one_step(resolved, name),
        )
        if model.facts.place_names:
            states = model.shapes.elements(*sorted(model.states))
            maps = [Panel(kind="map", y=[state], scenario=[name]) for state in states]
            yield StudyFigure(
                f"maps-{name}",
                f"{listed(states, 'each state')} in space at the end{which}",
                "Each state in space at the end of the first run, in the arm that is named.",
                _runs(study, maps, MAX_SERIES, OWN_FIGURE),
            )


def _phase_portraits(study: StudyJobs) -> Iterator[StudyFigure]:
    """The species with the most states is the focus. It is drawn against each of the others."""
    resolved, species = study.resolved, study.resolved.model.species
    if species:
        focus, *others = sorted(species, key=lambda name: (-len(species[name]), name))
    else:
        focus, *others = resolved.model.shapes.elements(*sorted(resolved.model.states))
    scenarios = [name for name in resolved.scenario_names if resolved.scenario(name).stability]
    if others and scenarios and resolved.has_stability:
        pairs = [(name, other) for name in scenarios for other in others]
        first = [pair for pair in pairs if pair[1] in others[:MAX_PARTNERS]]
        panels = [
            Panel(
                x=other,
                y=[focus],
                scenario=[name],
                title=words(name) if scenarios[1:] else "",
            )
            for name, other in dict.fromkeys([*first, *pairs])
        ]
        caption = "Paths in the plane of two quantities. A ring marks the start."
        if any(
            resolved.experiment(resolved.scenario(name)).design.samples > 1 for name in scenarios
        ):
            caption += " With replicates, a path joins their medians."
        most, columns = min(len(first), MAX_PORTRAITS), 2 if len(others) == 2 else 0
        yield StudyFigure(
            "phase",
            f"the path of {focus} against {listed(others[:MAX_PARTNERS], '')}",
            caption,
            _runs(study, panels, most, OWN_FIGURE, columns),
            shows_something=not all(_is_one_step(resolved, name) for name in scenarios),
        )


def _custom(study: StudyJobs, studies: Studies) -> Iterator[StudyFigure]:
    for name, figure in sorted(study.resolved.study.figures.items()):
        if all((panel.study or study.name) in studies for panel in figure.panels):
            panels = [
                _run_panel(studies[panel.study or study.name], panel) for panel in figure.panels
            ]
            chart = charts.RunPanels(panels, study.resolved.arms)
            yield StudyFigure(CUSTOM + name, figure.title or name, figure.caption, chart)
