# A sample of format 1. Never edit it. Only cells and animals give a snapshot.
scenarios: {baseline: {replicates: 2}}
metrics: fish.mean
