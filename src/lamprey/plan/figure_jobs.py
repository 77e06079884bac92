"""Which figures a study gets, from which tables, with what caption."""

from collections.abc import Iterator, Mapping

from lamprey.config.base import Misfit, require_known
from lamprey.config.model.file import Model
from lamprey.config.model.indices import whole_of
from lamprey.config.study.contrasts import FACTORIAL, Weights
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.file import Study
from lamprey.config.study.measures import lies_from_0_to_1
from lamprey.config.study.metric_names import DISTURBANCE_METRICS
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.plan import charts
from lamprey.plan.fit_jobs import fit_figures
from lamprey.plan.requests.figures import Draw
from lamprey.plan.requests.stability import FindAttractors
from lamprey.plan.run_figures import Studies, run_figures
from lamprey.plan.study_figure import CUSTOM, StudyFigure, as_sentence, listed, told_from
from lamprey.plan.study_jobs import StudyJobs
from lamprey.words import words

DOTS = (
    "With replicates, a bar is the 95% interval of the mean. Beside a panel, a cross marks "
    "failed runs, and a ring a value that is undefined. With over a tenth failed there is "
    "no mean. A blank row does not take that metric."
)
OF_SHARES = " A risk or a share has the mean difference instead, with its 95% interval."
MAX_DISTURBED = 6
MAX_LEADS = 3
# How the names of figures start, from the kind that says most about a study.
LEADING_KINDS = ("fit-", CUSTOM, "series-", "effects-", "sweep-", "map-", "indicators")


def add_figure_jobs(study: StudyJobs, studies: Studies) -> None:
    resolved = study.resolved
    figures = [
        *run_figures(study, studies),
        *_indicators(study),
        *_basins(study),
        *_sweeps(study),
        *_ensembles(study),
        *fit_figures(study),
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


def _has_metrics(resolved: ResolvedStudy) -> bool:
    """Without species or measures, the only metric is whether a run failed."""
    return bool(resolved.study.metrics or resolved.model.species or resolved.study.measures)


def _indicators(study: StudyJobs) -> Iterator[StudyFigure]:
    resolved, table = study.resolved, study.tables["metrics"]
    arms, scenarios = resolved.drawn_arms, resolved.scenario_names
    compared = [kind for kind, names in (("arm", arms), ("scenario", scenarios)) if names[1:]]
    yield StudyFigure(
        "indicators",
        f"the main metrics, by {' and '.join(compared)}" if compared else "the main metrics",
        f"Metrics of each scenario, by arm. {DOTS}",
        charts.Indicators(table, "scenario", resolved.shown_metrics, arms, resolved.arms),
        # A single dot in each panel says no more than the report's table of metrics.
        shows_something=bool(compared) and _has_metrics(resolved),
    )
    disturbed = [name for name in scenarios if resolved.scenario(name).disturbance_ends is not None]
    if disturbed and (subjects := resolved.subjects[-MAX_DISTURBED:]):
        responses = [f"{name}.{metric}" for name in subjects for metric in DISTURBANCE_METRICS]
        yield StudyFigure(
            "disturbances",
            f"resistance and recovery ({listed(disturbed, 'each disturbance')})",
            "A resistance of 1, with a recovery time of 0, means that the disturbance changes "
            "nothing. The recovery time is undefined if the run ends too soon to tell, or the "
            f"species is not there. {DOTS}",
            charts.Indicators(table, "scenario", responses, arms, resolved.arms, columns=2),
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
            "Arms in which all starts end alike are left out, unless that is so in all of them.",
            charts.Basins(boxes),
        )


def _sweeps(study: StudyJobs) -> Iterator[StudyFigure]:
    resolved, arms = study.resolved, study.resolved.drawn_arms
    for name, sweep in sorted(resolved.study.sweeps.items()):
        varied, metrics = sweep.vary or name, sweep.metrics or resolved.shown_metrics
        given_scale = sweep.range or "scale" in sweep.model_fields_set
        log = (sweep.scale if given_scale else resolved.model.settable[varied].scale) == "log"
        x_label = words(varied)
        if whole_of(varied) in resolved.model.states:
            x_label += " at the start"
        setting = name if name != varied else sweep.variant or sweep.scenario
        along = f"{x_label} ({setting})" if setting else x_label
        caption = as_sentence(sweep.about) + f"Metrics as {x_label} changes, in every arm. "
        if resolved.sweep(name).design.samples > 1:
            caption += "Lines are means over replicates, and bands their 95% intervals."
        yield StudyFigure(
            f"sweep-{name}",
            f"how the outcome depends on {along}",
            caption + " A line stops where its metric is undefined, or where over a tenth of the "
            "runs failed. Crosses at the lower edge mark values at which a run failed.",
            charts.Sweep(study.sweeps[name].points, metrics, arms, log, x_label, resolved.arms),
            shows_something=bool(sweep.metrics) or _has_metrics(resolved),
        )
        if found := study.continuations.get(name):
            yield StudyFigure(
                f"bifurcations-{name}",
                f"equilibria and cycles along {along}",
                f"Equilibria along {x_label}, a column for each arm. Shading spans the last "
                "tenth of a run ten times as long as the scenario's. Where other starts end "
                "differently, a bar spans each cycle or irregular attractor, and a dot marks each "
                "equilibrium. Black vertical lines show "
                "where, from left to right, a species enters or is lost, and marks at the top "
                "where stability changes. Equilibria that a missing species can invade, and "
                "saddles that lack a species, are not drawn.",
                charts.Bifurcations(
                    found.branches, found.bifurcations, found.coexisting, arms, log, resolved.arms
                ),
            )


def _sides(weights: Mapping[str, Weights], contrasts: list[str]) -> str:
    """Sentences on what each contrast compares, where its name does not tell."""
    sentences = ""
    for name in contrasts:
        added = " and ".join(sorted(arm for arm, weight in weights[name].items() if weight > 0))
        taken = " and ".join(sorted(arm for arm, weight in weights[name].items() if weight < 0))
        if added and taken and name != f"{added}_vs_{taken}":
            sentences += words(f"'{name}' is {added} against {taken}. ")
    return sentences


def _ensembles(study: StudyJobs) -> Iterator[StudyFigure]:
    resolved = study.resolved
    for name, ensemble in sorted(resolved.study.ensembles.items()):
        arms, about = resolved.ensemble(name).arms, as_sentence(ensemble.about)
        metrics = ensemble.metrics or resolved.shown_metrics
        weights, which = resolved.contrasts(arms), told_from(name, resolved.study.ensembles)
        contrasts = [contrast for contrast in weights if contrast not in FACTORIAL]
        shares = [metric for metric in metrics if lies_from_0_to_1(metric, resolved.study.measures)]
        if name in study.maps:
            mapped = [(contrast, weights[contrast]) for contrast in contrasts[:3]]
            grid = resolved.distributions(ensemble.vary or {"all": Distribution()}, (), ())
            layers = "Then the metrics, where a black line marks 0. "
            if contrasts:
                layers = f"Then the change in each metric. {_sides(weights, contrasts[:3])}"
            log_axes = sorted(axis for axis, spacing in grid.items() if spacing.scale == "log")
            yield StudyFigure(
                f"map-{name}",
                f"how the outcome depends on {' and '.join(sorted(grid))}",
                about + "First the most common outcome in each arm, unless every run coexists. "
                f"{layers}Grey marks a value that is undefined, or whose run failed.",
                charts.Maps(study.maps[name].maps, arms, mapped, metrics[:3], shares, log_axes),
            )
        elif name in study.effects and contrasts and ensemble.design != "saltelli":
            yield StudyFigure(
                f"effects-{name}",
                f"how much the arms differ, over many draws{which}",
                about + "The change from one arm to another within the same draw: the median, and "
                f"a bar that holds 90% of the draws. {_sides(weights, contrasts)}The axis is "
                "logarithmic beyond 1%. An arrowhead is a change of over 1,000%, or from 0. The "
                "number is the share of draws in which the change has the median's sign."
                + (OF_SHARES if shares else ""),
                charts.Effects(study.effects[name].effects, contrasts, metrics, shares),
            )
        elif name in study.effects and name not in study.sensitivities:
            yield StudyFigure(
                f"ensemble-{name}",
                f"the main metrics, over many draws{which}",
                about + "The mean of each metric over the draws, with its 95% interval. A "
                "cross beside a panel marks failed runs. With over a tenth failed there is no "
                "mean.",
                charts.Indicators(
                    study.effects[name].metrics, "ensemble", metrics, arms, resolved.arms
                ),
                shows_something=len(arms) * len(metrics) > 1,  # or it is one dot
            )
        if name in study.sensitivities:
            yield StudyFigure(
                f"sensitivity-{name}",
                f"which values matter most{which}",
                about + "The values that matter most to each metric or contrast, with 95% "
                "intervals where the method gives them. A hollow mark has not converged. "
                "Where some runs have no value, the indices are of the others, and a last "
                "panel shows what decides that.",
                charts.Sensitivity(study.sensitivities[name].indices),
            )
