# A sample of what release 1.1 added to format 1. Never edit it.
scenarios: {baseline: {stability: false}}
