# A sample of what release 1.1 added to format 1. Never edit it.
scenarios: {baseline: {stability: false, attractors: false}}
metrics: fish.mean
fits:
  doses:
    table: doses.csv
    observe: {n: count}
    against: {dose: dose}
    after: 1
    free: {slope: [0, 5]}
    starts: 4
    steps: 100
