scenarios:
  baseline: {}
  by_chance: {demographic: true, replicates: 50}
fits:
  both:
    table: config/żubry.csv
    observe: {bison: {column: count, error: lognormal}}
    free: [births, capacity]
  capacity_alone:
    table: config/żubry.csv
    variant: slow
    observe: {bison: {column: count, error: lognormal}}
    free: [capacity]
