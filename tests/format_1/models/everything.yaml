# A sample of format 1. Never edit it: later releases must read it as it is.
format: 1
title: Every key of an ODE model
about: text
paper: text
implements: text
errata: [text]
omitted_arms: {absent: text}
kind: ode
time: {stop: 2, step: 1, label: Year}
extinction_threshold: 1e-6
parameters:
  short: 1
  growth: {value: 0.5, range: [0.1, 1], scale: log, origin: assumed, about: text}
definitions: {gain: growth * short}
states:
  n: {initial: 2 * short, range: [1, 3], origin: derived, about: text, species: fish, rate: gain * n}
arms:
  plastic: {about: text}
  fixed: {set: {n: 1}, define: {gain: 0}}
  matched: {hold: gain}
