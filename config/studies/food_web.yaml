# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
rare_below: 1
drawn_arms: [plastic, fixed, matched, absent]  # the outbreaks of `alone` have a figure of their own
show: [sex_ratio]
metrics:
  - community.mean
  - community.cv
  - community.shannon
  - community.pielou
  - community.synchrony
  - community.resilience
  - lamprey.mean
  - parasite.mean
  - producer.mean
measures:
  with_competitor:
    {of: lamprey, statistic: correlation, against: competitor, subject: lamprey, about: The correlation of lamprey with the competitor over time}
  slowly_with_competitor:
    {of: lamprey, statistic: correlation, against: competitor, smooth: 38, subject: lamprey, about: "The same for their moving means over 38 time units, the mean spacing of lamprey's peaks"}

scenarios:
  baseline: {about: The published values}
  long_run:
    about: The published values over an assumed span of 5,000
    stop: 5000
    step: 1
    attractors: false  # they are the baseline's
  cull:
    about: Half the lamprey are removed at time 2,000
    stop: 5000
    step: 1
    pulse: &cull {species: lamprey, share: 0.5, at: 2000}
    stability: false
  long_cull:
    about: The same cull, followed until time 10,000, so that every species has time to recover
    stop: 10000
    step: 2
    pulse: *cull
    stability: false
  uncertain: {vary: all, step: 2, stability: false, about: Every value drawn from its range}

sweeps:
  producer_growth:
    range: [0.01, 0.3]
    points: 59
    metrics: &swept [community.cv, community.shannon, community.resilience, lamprey.mean, competitor.mean, parasite.mean]
  initial_lamprey: {range: [10, 1000], scale: log, points: 31, metrics: *swept}
  lamprey_capacity: {range: [200, 10000], scale: log, points: 31, metrics: *swept}

ensembles:
  uncertainty: {samples: 1024}  # its resilience is the slowest part of the default run
  drivers:
    design: saltelli
    samples: 4096
    arms: [plastic, fixed]
    explain: [community.cv, parasite.mean, "plasticity:community.cv", "plasticity:parasite.mean"]
    metrics: [community.cv]
  screening:
    design: morris
    samples: 64
    arms: [plastic, fixed]
    explain: [lamprey.mean, "plasticity:lamprey.mean"]
    metrics: [lamprey.mean]
  stress:
    design: grid
    samples: 40
    arms: [plastic, fixed, absent]
    vary:
      producer_growth: [0.01, 0.3]
      lamprey_capacity: {range: [200, 10000], scale: log}
    metrics: [community.cv, parasite.mean, community.shannon]

answers:
  ensemble: uncertainty
  metrics: {ecosystem: community.shannon, lamprey: lamprey.mean, stability: -community.cv, others: parasite.mean}

claims:
  adaptive-7:
    says: The food web's total biomass varies less with plasticity
    reading: The CV of the total is lower than in the fixed arm.
    values: published
    let: {plastic: community.cv, fixed: "fixed:community.cv"}
    holds: plastic < fixed
    other_readings:
      long_run: {reading: The same over the long run., scenario: long_run, samples: 64}
  adaptive-8:
    says: The food web's total biomass swings more often with plasticity
    reading: The peaks of total biomass are closer together than in the fixed arm.
    values: published
    let: {plastic: community.period, fixed: "fixed:community.period"}
    holds: plastic < fixed
    other_readings:
      long_run: {reading: The same over the long run., scenario: long_run, samples: 64}
  adaptive-9:
    says: When lamprey are many their competitor is few, and the other way round
    reading: Their correlation over the run is negative.
    values: published
    let: {correlation: lamprey.with_competitor}
    holds: correlation < 0
    other_readings:
      slow:
        reading: The same after averaging over the fast cycle that both share with their food. The paper's listing speaks of such a slow alternation.
        let: {correlation: lamprey.slowly_with_competitor}
  adaptive-10:
    says: Lamprey are a better host for the parasite than the competitor is
    reading: Its mean is higher with lamprey as the only host than with as many competitors, as in the paper's figures 18 and 20.
    values: published
    let: {with_lamprey: "alone:parasite.mean", with_competitor: "replaced:parasite.mean"}
    holds: with_lamprey > with_competitor
    other_readings:
      lasting:
        reading: The same, and with lamprey as the only host no species falls to one animal, since the paper credits them with a steady supply.
        let: {all_last: "alone:community.coexistence"}
        holds: with_lamprey > with_competitor and all_last
      beside_competitor:
        reading: The parasite's mean is higher in the whole web than in the web without lamprey.
        let: {with_lamprey: parasite.mean, with_competitor: "absent:parasite.mean"}
  adaptive-11:
    says: Lamprey leave more of the producer than the competitor does
    reading: Its mean is higher with lamprey as the only consumer than with as many competitors.
    values: published
    let: {with_lamprey: "alone:producer.mean", with_competitor: "replaced:producer.mean"}
    holds: with_lamprey > with_competitor
    other_readings:
      lasting:
        reading: The same, and with lamprey as the only consumer no species falls to one animal. Lamprey that are gone leave much, but not by thrift.
        let: {all_last: "alone:community.coexistence"}
        holds: with_lamprey > with_competitor and all_last
      even_ratio:
        reading: The competitor is the paper's second one, which is lamprey with an even ratio. The producer's mean is higher than in the fixed arm.
        let: {with_lamprey: producer.mean, with_competitor: "fixed:producer.mean"}
  adaptive-12:
    says: Plasticity in its host benefits the parasite
    reading: Its mean is higher than in the fixed arm.
    values: published
    let: {plastic: parasite.mean, fixed: "fixed:parasite.mean"}
    holds: plastic > fixed
    other_readings:
      long_run: {reading: The same over the long run., scenario: long_run, samples: 64}
  adaptive-13:
    says: All species persist while the producer grows at 0.01 to 0.15, but not if it grows faster
    reading: Every species stays above one individual at 90% or more of the values up to 0.15, and at fewer than half of those above.
    values: published
    sweep: producer_growth
    samples: 128
    let:
      up_to: {of: community.coexistence, over: [0.01, 0.15]}
      above: {of: community.coexistence, over: [0.151, 0.3]}
    holds: up_to >= 0.9 and above < 0.5
    other_readings:
      steadier:
        reading: The CV of the total, which is the paper's measure of stability, is lower on average up to 0.15 than above.
        let:
          up_to: {of: community.cv, over: [0.01, 0.15]}
          above: {of: community.cv, over: [0.151, 0.3]}
        holds: up_to < above
        samples: 64
  adaptive-14:
    says: A start with 20 to 300 lamprey gives the steadiest web, and a far larger one loses species
    reading: The CV of the total is lower on average from 20 to 300 than on either side, and at some value above 300 a species falls to one individual or the run fails.
    values: published
    sweep: initial_lamprey
    samples: 128
    let:
      below: {of: community.cv, over: [10, 19.9]}
      within: {of: community.cv, over: [20, 300]}
      above: {of: community.cv, over: [301, 1000]}
      all_survive: {of: community.coexistence, over: [301, 1000], take: minimum}
    holds: within < min(below, above) and not all_survive
  adaptive-15:
    says: A lamprey capacity over 3,000 steadies the web, and a small one loses lamprey
    reading: The CV of the total is lower on average above 3,000 than below, and at some lower capacity lamprey fall to one individual.
    values: published
    sweep: lamprey_capacity
    samples: 128
    let:
      below: {of: community.cv, over: [200, 2999]}
      above: {of: community.cv, over: [3000, 10000]}
      fewest: {of: lamprey.minimum, over: [200, 2999], take: minimum}
    holds: above < below and fewest <= 1
    other_readings:
      collapse:
        reading: The same, but lamprey count as lost at 10 animals, a tenth of their published start.
        holds: above < below and fewest <= 10
  adaptive-17:
    says: Species that live together have less biomass than they have apart
    reading: Lamprey and competitor together have a lower mean than the sum of their means when each is the only consumer.
    values: published
    let: {lamprey: lamprey.mean, competitor: competitor.mean, lamprey_apart: "alone:lamprey.mean", competitor_apart: "replaced:competitor.mean"}
    holds: lamprey + competitor < lamprey_apart + competitor_apart
    other_readings:
      whole_web:
        reading: The mean total of all species is below the average of the two webs with one consumer. Their sum would count the producer's habitat twice.
        let: {together: community.mean, with_lamprey: "alone:community.mean", with_competitor: "replaced:community.mean"}
        holds: together < (with_lamprey + with_competitor) / 2
  adaptive-18:
    says: Total biomass swings less when the species live together
    reading: The CV of the total is lower in the whole web than in either web with one consumer.
    values: published
    let: {together: community.cv, with_lamprey: "alone:community.cv", with_competitor: "replaced:community.cv"}
    holds: together < min(with_lamprey, with_competitor)

lead_figures: [series-baseline, effects-uncertainty, bifurcations-producer_growth]
skip_figures: [phase, series-long_run, series-cull, series-long_cull]  # see `long_run` and `disturbances`
figures:
  alternation:
    title: lamprey and their competitor over time
    caption: Lamprey and their competitor rise and fall together in the fast cycle, and take turns at being the more common over hundreds of time units.
    panels: {y: [lamprey, competitor], arms: plastic}
  long_run:
    title: the swings over a long run
    caption: Lamprey and the parasite in the long run, one arm a panel. The shapes span the fast cycle, from its troughs to its peaks.
    panels:
      - {y: lamprey, arms: plastic, scenario: long_run}
      - {y: lamprey, arms: fixed, scenario: long_run}
      - {y: parasite, arms: plastic, scenario: long_run}
      - {y: parasite, arms: fixed, scenario: long_run}
  one_host:
    title: each species with two consumers, and with one
    caption: Each species with both consumers, with lamprey alone, and with as many competitors in their place, on logarithmic axes.
    panels:
      - {y: parasite, arms: &hosts [plastic, alone, replaced], log: true}
      - {y: producer, arms: *hosts, log: true}
      - {y: lamprey, arms: *hosts, log: true}
      - {y: competitor, arms: *hosts, log: true}
  total_biomass:
    title: the total of all species over time
    caption: The total of all species with plastic lamprey, with an even sex ratio, and without lamprey, in the short and the long run.
    panels:
      - {y: community, arms: plastic, title: baseline}
      - {y: community, arms: fixed, title: baseline}
      - {y: community, arms: absent, title: baseline}
      - {y: community, arms: plastic, scenario: long_run, title: long run}
      - {y: community, arms: fixed, scenario: long_run, title: long run}
      - {y: community, arms: absent, scenario: long_run, title: long run}
