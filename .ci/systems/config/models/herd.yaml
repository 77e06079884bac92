about: Births and deaths, which are random in one scenario. No Western code page has its title.
title: Żubr, Ψ
time: {stop: 20, step: 1}
parameters:
  births: {value: 0.8, range: [0.5, 1.1]}
  capacity: {value: 300, range: [200, 400]}
states:
  bison: {initial: 20, species: bison}
flows:
  born: {to: bison, rate: births * bison}
  died: {from: bison, rate: 0.3 * bison + (births - 0.3) * bison^2 / capacity}
variants:
  slow: {set: {births: 0.7}}
