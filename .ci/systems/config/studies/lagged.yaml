scenarios: {baseline: {}}
