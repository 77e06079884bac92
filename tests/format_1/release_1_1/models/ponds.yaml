# A sample of what release 1.1 added to format 1. Never edit it.
time: {stop: 2, step: 1}
indices: {pond: [east, west], age: 2}
parameters:
  size: {over: pond, table: ponds.csv, column: size}
  weight: {over: age, value: [1, 2]}
forcings:
  rain: {table: {file: rain.csv, missing: -999}, column: rain, start: 1951, about: text}
  tide: {times: [0, 1, 2], values: [1, 3, 1], between_rows: step, outside: repeat}
definitions:
  inflow: {over: pond, value: size * rain}
states:
  water: {over: pond, initial: 0, rate: inflow}
  tides: {initial: 0, rate: tide}
  clock: {initial: 0, rate: 1}
  late: {initial: 0, rate: "lag(clock, 1)"}
  bells: {initial: 0}
  heavy: {initial: "sum(weight[age], age)", rate: 0}
events:
  halve: {over: pond, at: 1.5, set: {water: water / 2}, about: text}
  chime: {at: 0.25, every: 1, set: {bells: bells + 1}}
  alarm: {when: clock > 0.5, set: {bells: bells + 10}}
