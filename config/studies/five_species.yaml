# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [females, males, environment, shannon, competition_index]
measures:
  final: {of: lamprey, statistic: last, subject: lamprey}
  index_trend: {of: competition_index, statistic: slope, subject: lamprey, about: The slope of the competition index over time}
  first_index: {of: competition_index, statistic: first, subject: lamprey, about: The competition index at the start}
  last_index: {of: competition_index, statistic: last, subject: lamprey, about: The competition index at the end}
  mean_index: {of: competition_index, subject: lamprey, about: The time mean of the competition index}
  efficiency: {of: efficiency, subject: lamprey, about: The time mean of births for each unit of environment used}
  rivals: {of: rivals, about: The mean total of the four competitors}
  mean_shannon: {of: shannon, about: The time mean of Shannon's index}
metrics: [lamprey.mean, community.rivals, community.cv, community.shannon]
ensembles:
  uncertainty: {samples: 1024}
answers:
  ensemble: uncertainty
  metrics: {ecosystem: community.shannon, lamprey: lamprey.mean, stability: -community.cv, others: community.rivals}
claims:
  impacts-3:
    says: Plasticity lets lamprey end up more numerous among rivals
    reading: Their total at the end is larger than in the fixed arm.
    let: {plastic: lamprey.final, fixed: "fixed:lamprey.final"}
    holds: plastic > fixed
    other_readings:
      whole_run:
        reading: Their mean over the run is larger than in the fixed arm. The paper does not say when it compares them.
        let: {plastic: lamprey.mean, fixed: "fixed:lamprey.mean"}
  impacts-4:
    says: Diversity is much the same with and without plasticity
    reading: Its time mean is within 5% of that in the fixed arm.
    let: {plastic: community.mean_shannon, fixed: "fixed:community.mean_shannon"}
    holds: abs(plastic - fixed) <= 0.05 * fixed
  impacts-5:
    says: Lamprey's competition index rises as time passes
    reading: Its linear trend over the run is upward.
    let: {trend: lamprey.index_trend}
    holds: trend > 0
    other_readings:
      ends_higher:
        reading: It is higher at the end of the run than at the start.
        let: {first: lamprey.first_index, last: lamprey.last_index}
        holds: last > first
  impacts-9:
    says: Plasticity makes lamprey more efficient at using resources
    reading: The paper offers its competition index as a measure of that efficiency. Its time mean is higher than in the fixed arm.
    let: {gain: "plasticity:lamprey.mean_index"}
    holds: gain > 0
    other_readings:
      births:
        reading: On average over the run, more lamprey are born for each unit of environment that they use than in the fixed arm. This definition is ours.
        let: {gain: "plasticity:lamprey.efficiency"}
figures:
  efficiency:
    title: diversity, competition and efficiency over time
    caption: Diversity and the competition index, as in the paper's figure 3, and the lamprey born for each unit of environment that they use.
    panels:
      - {y: shannon, arms: &compared [plastic, fixed]}
      - {y: competition_index, arms: *compared}
      - {y: efficiency, arms: *compared}
skip_figures: [basins]  # every start ends at the same equilibrium
