# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
show: [females, males, environment, shannon, competition_index]
measures:
  final: {of: lamprey, statistic: last, subject: lamprey}
  index_trend: {of: competition_index, statistic: slope, subject: lamprey, about: The slope of the competition index over time}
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
