# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [lake_male_share, stream_male_share]
measures:
  lake_at_3: {of: lake_male_share, statistic: first, window: [3, 4], about: The male share in lakes at three years}
  stream_at_3: {of: stream_male_share, statistic: first, window: [3, 4], about: The male share in streams at three years}
  gap_at_3: {of: lake_male_share - stream_male_share, statistic: first, window: [3, 4], about: The difference between them}
fits:
  tallies:
    about: The tallies of Johnson et al. 2017, each with Wilson's 95% interval
    table: ../data/johnson2017_tallies.csv
    start: 0
    observe:
      lake_male_share: {column: lake_males, trials: lake_total, error: binomial}
      stream_male_share: {column: stream_males, trials: stream_total, error: binomial}
    free: [lake_slope, stream_slope, lake_log_odds, stream_log_odds]
    starts: 4
scenarios:
  baseline: {fit: tallies, replicates: 1024, stability: false, about: Draws from the fit}
skip_figures: [series-baseline]  # the fit's figure has the same bands, with the data
