kind: map
time: {stop: 2}
states: {n: {initial: 2, next: 3 * n}}
