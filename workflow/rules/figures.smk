from lamprey.plan.requests.figures import Draw, DrawOverview
from lamprey.plan.requests.report import WriteReport


rule draw:
    """One figure of a study."""
    input:
        unpack(planned(Draw, "chart")),
    output:
        png=report(
            Draw.png,
            caption="../report/figure.rst",
            category="{study}",
            labels={"figure": "{name}"},
        ),
        svg=Draw.svg,
        preview=Draw.preview,
    log:
        Draw.log,
    group:
        if_sized("figures")
    resources:
        **needs(megabytes=600, minutes=3, in_group=True),
    params:
        order=order,
        caption=caption_of(Draw),
    run:
        WORKERS.run(params.order, threads)


rule draw_overview:
    """A figure that spans the studies."""
    input:
        unpack(planned(DrawOverview, "chart")),
    output:
        png=report(
            DrawOverview.png,
            caption="../report/figure.rst",
            category="Overview",
            labels={"figure": "{name}"},
        ),
        svg=DrawOverview.svg,
        preview=DrawOverview.preview,
    log:
        DrawOverview.log,
    group:
        if_sized("figures")
    resources:
        **needs(megabytes=600, minutes=3, in_group=True),
    params:
        order=order,
        caption=caption_of(DrawOverview),
    run:
        WORKERS.run(params.order, threads)


rule write_report:
    """The page, and the main tables as CSV."""
    input:
        unpack(planned(WriteReport, "figures", "tables")),
    output:
        page=WriteReport.page,
        summary=WriteReport.summary,
        spreadsheets=[table.pattern for table in WriteReport.spreadsheets.values()],
    log:
        WriteReport.log,
    resources:
        **needs(megabytes=800, minutes=5),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule figures:
    """Target: every figure that is drawn by default."""
    input:
        PLAN.outputs(Draw, DrawOverview),


rule report:
    """Target: the page."""
    input:
        PLAN.outputs(WriteReport),
