"""Which figures a study gets, from which tables, with what caption."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from lamprey.config.base import Misfit, require_known
from lamprey.config.model.file import Model
from lamprey.config.model.indices import whole_of
from lamprey.config.study.contrasts import FACTORIAL
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.figure import Panel
from lamprey.config.study.file import Study
from lamprey.config.study.metric_names import COMMUNITY, DISTURBANCE_METRICS
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.plan import charts
from lamprey.plan.requests.figures import Draw
from lamprey.plan.requests.stability import FindAttractors
from lamprey.plan.study_jobs import StudyJobs

BANDS = "Lines are medians over replicates, and bands hold 90% of them."
DOTS = (
    "With replicates, a bar is the 95% interval of the mean. A missing mark is an undefined "
    "value; a cross at the edge is a failed run."
)
CUSTOM = "own-"  # starts the name of a figure that a study file designs
MAX_SERIES = 16
MAX_PORTRAITS = 9
MAX_LEADS = 3
# How the names of figures start, from the kind that says most about a study.
LEADING_KINDS = ("fit-", CUSTOM, "series-", "effects-", "sweep-", "map-", "indicators")

Studies = Mapping[str, StudyJobs]


@dataclass(frozen=True)
class StudyFigure:
    name: str
    subtitle: str
    caption: str
    chart: charts.Chart
    shows_something: bool = True
    """As far as the config can tell. If not, it is drawn only when asked for by its path."""


def add_figure_jobs(study: StudyJobs, studies: Studies) -> None:
    resolved = study.resolved
    figures = [
        *_time_series(study),
        *_phase_portraits(study),
        *_custom(study, studies),
        *_indicators(study),
        *_basins(study),
        *_sweeps(study),
        *_ensembles(study),
        *_fits(study),
    ]
    _check_names(resolved.study, figures)
    skipped, leads = resolved.study.skip_figures, resolved.study.lead_figures
    drawn = [
        figure.name
        for figure in figures
        if figure.name in leads or (figure.shows_something and figure.name not in skipped)
    ]
    for figure in figures:
        title = f"{resolved.title}: {figure.subtitle.replace('_', ' ')}"
        caption = " ".join(figure.caption.split())
        request = Draw(study.name, figure.name, title, caption, figure.chart)
        study.add(request, by_default=figure.name in drawn)
    chosen = [name for name in dict.fromkeys(leads) if name in drawn]
    study.lead_figures = chosen or _usual_leads(drawn)


def _check_names(study: Study, figures: list[StudyFigure]) -> None:
    # A custom figure may be missing only because the config lacks a study that it draws from.
    known = {figure.name for figure in figures} | {CUSTOM + name for name in study.figures}
    for name in study.skip_figures:
        require_known(("skip_figures",), name, known, "a figure of this study")
    for name in study.lead_figures:
        require_known(("lead_figures",), name, known, "a figure of this study")
        if name in study.skip_figures:
            raise Misfit(
                ("lead_figures",), f"{name!r} is also in skip_figures. Remove it from one of them."
            )


def _usual_leads(drawn: list[str]) -> list[str]:
    """Fits and the study's own designs, and then the first of each other kind."""
    leads = []
    for kind in LEADING_KINDS:
        of_kind = [name for name in drawn if name.startswith(kind)]
        leads += of_kind if kind in ("fit-", CUSTOM) else of_kind[:1]
    return leads[:MAX_LEADS]


def _about(about: str) -> str:
    return about.rstrip(". ") + ". " if about else ""


def _run_panel(source: StudyJobs, panel: Panel) -> charts.RunPanel:
    resolved = source.resolved
    scenarios = panel.scenario or resolved.scenario_names[:1]
    if panel.kind == "line":
        tables = [source.measures[scenario].series for scenario in scenarios]
    else:
        tables = [source.snapshots[scenario].snapshot for scenario in scenarios]
    filled = panel.replace(scenario=scenarios, arms=panel.arms or resolved.drawn_arms)
    return charts.RunPanel(filled, tables, resolved.model.time.label)


def _runs(study: StudyJobs, panels: list[Panel]) -> charts.Runs:
    return charts.Runs([_run_panel(study, panel) for panel in panels])


def _followed_in_time(resolved: ResolvedStudy) -> list[str]:
    model, subjects = resolved.model, resolved.subjects
    if len(model.species.keys() - model.outside_community) == 1:  # it is the whole community
        subjects = [subject for subject in subjects if subject != COMMUNITY]
    loose = sorted(name for name, state in model.states.items() if not state.species)
    shown = model.shapes.elements(*(resolved.study.show or loose))
    return list(dict.fromkeys([*subjects, *shown]))[:MAX_SERIES]


def _is_one_step(resolved: ResolvedStudy, scenario_name: str) -> bool:
    scenario = resolved.scenario(scenario_name)
    stop = resolved.stop(scenario)
    return (scenario.step or resolved.model.usual_step(stop)) >= stop


def _time_series(study: StudyJobs) -> Iterator[StudyFigure]:
    resolved, model = study.resolved, study.resolved.model
    for name in resolved.scenario_names:
        scenario = resolved.scenario(name)
        caption = _about(scenario.about) + "Each panel follows one quantity in every arm. "
        if resolved.experiment(scenario).design.samples > 1:
            caption += BANDS
        lines = [Panel(y=[quantity], scenario=[name]) for quantity in _followed_in_time(resolved)]
        yield StudyFigure(
            f"series-{name}",
            name,
            caption,
            _runs(study, lines),
            shows_something=not _is_one_step(resolved, name),
        )
        if model.facts.place_names:
            states = model.shapes.elements(*sorted(model.states))[:MAX_SERIES]
            yield StudyFigure(
                f"maps-{name}",
                f"{name}, at the end",
                "Each state in space at the end of the run, in the first arm.",
                _runs(study, [Panel(kind="map", y=[state], scenario=[name]) for state in states]),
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
        panels = [
            Panel(x=other, y=[focus], scenario=[name], title=name.replace("_", " "))
            for name in scenarios
            for other in others[:3]
        ]
        yield StudyFigure(
            "phase",
            "phase portraits",
            "Paths in the plane of two quantities. A dot marks the start.",
            _runs(study, panels[:MAX_PORTRAITS]),
            shows_something=not all(_is_one_step(resolved, name) for name in scenarios),
        )


def _custom(study: StudyJobs, studies: Studies) -> Iterator[StudyFigure]:
    for name, figure in sorted(study.resolved.study.figures.items()):
        if all((panel.study or study.name) in studies for panel in figure.panels):
            panels = [
                _run_panel(studies[panel.study or study.name], panel) for panel in figure.panels
            ]
            yield StudyFigure(CUSTOM + name, name, figure.caption, charts.Runs(panels))


def _indicators(study: StudyJobs) -> Iterator[StudyFigure]:
    resolved, table = study.resolved, study.tables["metrics"]
    arms, scenarios = resolved.drawn_arms, resolved.scenario_names
    yield StudyFigure(
        "indicators",
        "indicators",
        f"Metrics of each scenario, by arm. {DOTS}",
        charts.Indicators(table, "scenario", resolved.shown_metrics, arms),
        # A single dot in each panel says no more than the report's table of metrics.
        shows_something=len(scenarios) > 1 or len(arms) > 1,
    )
    is_disturbed = any(resolved.scenario(name).disturbance_ends is not None for name in scenarios)
    if is_disturbed and (subjects := resolved.subjects[-3:]):
        responses = [f"{name}.{metric}" for metric in DISTURBANCE_METRICS for name in subjects]
        yield StudyFigure(
            "disturbances",
            "disturbances",
            f"The response to each disturbance, by arm. {DOTS}",
            charts.Indicators(table, "scenario", responses, arms),
        )


def _start_box(model: Model, search: FindAttractors) -> charts.StartBox:
    box, axes = search.box.vary, {name: [name] for name in search.box.vary}
    species: dict[str, list[str]] = {}
    for name in box:
        species.setdefault(model.states[whole_of(name)].species or name, []).append(name)
    if len(species) > 1:
        axes = {name if states[1:] else states[0]: states for name, states in species.items()}
    is_log = {name: of.scale == "log" or bool(of.lognormal) for name, of in box.items()}
    log_axes = [name for name, states in axes.items() if all(map(is_log.get, states))]
    return charts.StartBox(search.name, search.basins, axes, log_axes)


def _basins(study: StudyJobs) -> Iterator[StudyFigure]:
    boxes = [
        _start_box(study.resolved.model, search)
        for search in study.attractors.values()
        if search.box.vary and not search.same_search
    ]
    if boxes:
        yield StudyFigure(
            "basins",
            "where each start ends",
            "Each mark is a start, and shows where its run ends. The axes are the two species "
            "or states that tell most, and any others differ from mark to mark. "
            "Arms in which all starts end alike are left out.",
            charts.Basins(boxes),
        )


def _sweeps(study: StudyJobs) -> Iterator[StudyFigure]:
    resolved, arms = study.resolved, study.resolved.drawn_arms
    for name, sweep in sorted(resolved.study.sweeps.items()):
        varied, metrics = sweep.vary or name, sweep.metrics or resolved.shown_metrics
        given_scale = sweep.range or "scale" in sweep.model_fields_set
        log = (sweep.scale if given_scale else resolved.model.settable[varied].scale) == "log"
        caption = _about(sweep.about) + f"Metrics as {varied} changes, in every arm. "
        if resolved.sweep(name).design.samples > 1:
            caption += BANDS + " A panel that says so has the mean and its interval instead."
        yield StudyFigure(
            f"sweep-{name}",
            f"sweep of {name}",
            caption + " Crosses at the lower edge mark values at which a run failed.",
            charts.Sweep(study.sweeps[name].points, metrics, arms, log),
        )
        if found := study.continuations.get(name):
            yield StudyFigure(
                f"bifurcations-{name}",
                f"equilibria along {name}",
                f"Equilibria along {varied}, a column for each arm. Shading spans the last "
                "tenth of a run ten times as long as the scenario's. Where other starts end "
                "differently, a bar spans each cycle or irregular attractor, and a dot marks each "
                "equilibrium. Black vertical lines show "
                "where, from left to right, a species enters or is lost, and marks at the top "
                "where stability changes. Equilibria that a missing species can invade, and "
                "saddles that lack a species, are not drawn.",
                charts.Bifurcations(
                    found.branches, found.bifurcations, found.coexisting, arms, log
                ),
            )


def _ensembles(study: StudyJobs) -> Iterator[StudyFigure]:
    resolved = study.resolved
    for name, ensemble in sorted(resolved.study.ensembles.items()):
        arms, about = resolved.ensemble(name).arms, _about(ensemble.about)
        metrics = ensemble.metrics or resolved.shown_metrics
        contrasts = [contrast for contrast in resolved.contrasts(arms) if contrast not in FACTORIAL]
        if name in study.maps:
            grid = resolved.distributions(ensemble.vary or {"all": Distribution()}, (), ())
            log_axes = sorted(axis for axis, spacing in grid.items() if spacing.scale == "log")
            yield StudyFigure(
                f"map-{name}",
                name,
                about + "The most common outcome in each arm, unless every run coexists. Then the "
                "relative effect of each contrast, or with one arm its metrics, where a black line "
                "marks 0. Grey marks a value that is undefined, or whose run failed.",
                charts.Maps(study.maps[name].maps, arms, contrasts[:3], metrics[:3], log_axes),
            )
        elif name in study.effects and contrasts and ensemble.design != "saltelli":
            yield StudyFigure(
                f"effects-{name}",
                f"paired effects, {name}",
                about + "Differences between arms within the same draw, relative to the mean "
                "of the two sides: the median, and a bar that holds 90% of the draws. The "
                "number is the share of draws in which the effect has the median's sign.",
                charts.Effects(study.effects[name].effects, contrasts, metrics),
            )
        elif name in study.effects and name not in study.sensitivities:
            yield StudyFigure(
                f"ensemble-{name}",
                name,
                about + "The mean of each metric over the draws, with its 95% interval. A "
                "cross at the edge marks failed runs.",
                charts.Indicators(study.effects[name].metrics, "ensemble", metrics, arms),
            )
        if name in study.sensitivities:
            yield StudyFigure(
                f"sensitivity-{name}",
                f"sensitivity, {name}",
                about + "The values that matter most to each metric or contrast, with 95% "
                "intervals where the method gives them. A hollow mark has not converged. "
                "Where some runs have no value, the indices are of the others, and a last "
                "panel shows what decides that.",
                charts.Sensitivity(study.sensitivities[name].indices),
            )


def _fits(study: StudyJobs) -> Iterator[StudyFigure]:
    for name, fit in sorted(study.resolved.study.fits.items()):
        yield StudyFigure(
            f"fit-{name}",
            f"fit {name}",
            _about(fit.about) + "Observations, the posterior median with its 95% band, "
            "and the wider band that holds 95% of new observations.",
            charts.Fit(study.fits[name].predictions, study.resolved.model.time.label),
        )
