# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
rare_below: 1
show: [male_share, shannon]
metrics: [prey.mean, lamprey.mean, predator.mean, community.cv, community.shannon, community.resilience]
measures:
  share_at_peak: {of: shannon, statistic: at_maximum, against: male_share, about: The male share when Shannon's index is highest}
  with_share: {of: shannon, statistic: correlation, against: male_share, about: The correlation of Shannon's index with the male share}
  index_peaks_at: {of: shannon, statistic: at_maximum}
  share_peaks_at: {of: male_share, statistic: at_maximum}
  # The male share rises exactly while prey fall.
  time_rising: prey_change < 0
  change_while_rising: {of: prey_change * (prey_change < 0), subject: prey}
  gain_while_rising: {of: predator_change * (prey_change < 0), subject: predator}
  lamprey_slope_below: {of: log(lamprey), statistic: slope, against: male_share, when: male_share <= 0.72}
  lamprey_slope_above: {of: log(lamprey), statistic: slope, against: male_share, when: male_share > 0.72}
  predator_slope_below: {of: log(predator), statistic: slope, against: male_share, when: male_share <= 0.72}
  predator_slope_above: {of: log(predator), statistic: slope, against: male_share, when: male_share > 0.72}
  early_prey_change: {of: prey_change, window: [0, 20], subject: prey, about: The mean relative growth in the first 20 generations}
  early_predator_change: {of: predator_change, window: [0, 20], subject: predator, about: The mean relative growth in the first 20 generations}
scenarios:
  baseline: {about: "Holling's type I, as in the paper"}
  holling_2: {set: {holling_type: 2}, about: A response that saturates}
  holling_3: {set: {holling_type: 3}, about: A sigmoid response}
  holling_4: {set: {holling_type: 4}, about: A response that falls again when prey are dense}
  disturbed:
    about: Each growth rate varies from year to year, with an assumed log standard deviation of 0.3
    noise: {prey_growth: 0.3, lamprey_growth: 0.3, predator_growth: 0.3}
    stability: false
ensembles:
  uncertainty: {samples: 1024}
answers:
  ensemble: uncertainty
  metrics: {ecosystem: community.shannon, lamprey: lamprey.mean, stability: -community.cv, others: prey.mean}
claims:
  diversity-1:
    says: Diversity is greatest when 74% of lamprey are male
    reading: When the index is highest, the male share is within 0.02 of 0.74.
    let: {share: community.share_at_peak}
    holds: abs(share - 0.74) <= 0.02
  diversity-2:
    says: Diversity and the male share follow the same course over time
    reading: They correlate at 0.7 or more, and peak within 10 generations of each other.
    let: {correlation: community.with_share, index_peak: community.index_peaks_at, share_peak: community.share_peaks_at}
    holds: correlation >= 0.7 and abs(index_peak - share_peak) <= 10
    other_readings:
      any_timing:
        reading: They correlate at 0.7 or more, wherever their peaks lie.
        holds: correlation >= 0.7
  diversity-3:
    says: Each generation of a rising male share adds some 15% to predators and takes some 10% from prey
    reading: While the share rises, both mean rates are within half of those figures.
    let: {rising: community.time_rising, gain: predator.gain_while_rising, change: prey.change_while_rising}
    holds: 0.075 <= ratio(gain, rising) <= 0.225 and 0.05 <= -ratio(change, rising) <= 0.15
    other_readings:
      first_rise:
        reading: In the first 20 generations, which is when the paper's share rises, both mean rates are within half of those figures.
        let: {gain: predator.early_predator_change, change: prey.early_prey_change}
        holds: 0.075 <= gain <= 0.225 and 0.05 <= -change <= 0.15
  diversity-4:
    says: Beyond 72% males, only the prey go on changing
    reading: Above 0.72, the logs of lamprey and of predators each change with the share at less than half the slope that they have below it. Prey fall as the share rises by definition. A draw that never passes 0.72 is undecided.
    let:
      lamprey_below: community.lamprey_slope_below
      lamprey_above: community.lamprey_slope_above
      predator_below: community.predator_slope_below
      predator_above: community.predator_slope_above
    holds: abs(lamprey_above) < abs(lamprey_below) / 2 and abs(predator_above) < abs(predator_below) / 2
  diversity-5:
    says: In the authors' data, the correlation of male share with food is -0.904
    untestable: The ten data points are not published. In the model the two correlate at exactly -1, by construction.
  diversity-6:
    says: One run shows all of diversity-1 to diversity-4
    reading: The first readings of all four hold at the same values. The paper chose its values and did not publish them, so what matters is whether any exist, not how common they are.
    let:
      share: community.share_at_peak
      correlation: community.with_share
      index_peak: community.index_peaks_at
      share_peak: community.share_peaks_at
      rising: community.time_rising
      gain: predator.gain_while_rising
      change: prey.change_while_rising
      lamprey_below: community.lamprey_slope_below
      lamprey_above: community.lamprey_slope_above
      predator_below: community.predator_slope_below
      predator_above: community.predator_slope_above
    holds: >-
      abs(share - 0.74) <= 0.02 and correlation >= 0.7 and abs(index_peak - share_peak) <= 10
      and 0.075 <= ratio(gain, rising) <= 0.225 and 0.05 <= -ratio(change, rising) <= 0.15
      and abs(lamprey_above) < abs(lamprey_below) / 2 and abs(predator_above) < abs(predator_below) / 2
lead_figures: [series-baseline, own-against_the_share, effects-uncertainty]
figures:
  against_the_share:
    title: diversity and each species against the male share
    caption: Shannon's index and each species against the male share, along the baseline run. A ring marks the start.
    panels:
      - {x: male_share, y: shannon, arms: plastic}
      - {x: male_share, y: prey, arms: plastic}
      - {x: male_share, y: lamprey, arms: plastic}
      - {x: male_share, y: predator, arms: plastic}
skip_figures: [basins]  # every start ends at the same equilibrium
