# yaml-language-server: $schema=../../workflow/schemas/model.schema.json
title: Lamprey and their sex ratio in space
paper: "Matrix Differential Equation Modeling Of Sex Ratio Change And Multivariable Effect (doi 10.9790/0661-2006012436)"
implements: Its equations 7 and 8, reconstructed. Only the 50 generations are published, and its axes suggest the 30 x 30 grid.
about: The male share and the population each diffuse and react, on a resource that rises from one corner to the other. Series are means over space.
errata:
  - The equations are damaged in the text available to us. These are reconstructions.
  - The reaction terms are not given. The share relaxes towards that of the local resource, and the population grows logistically with its female share.
  - Niche use is not defined. It is taken as the local resource times the share of capacity that is filled.
kind: spatial
time: {stop: 50, step: 1, label: Generation}
space: {size: [30, 30], cells: [30, 30]}
parameters:
  share_when_poor: {value: 0.78, range: [0.6, 0.9], origin: assumed, about: Male share with no resource}
  share_when_rich: {value: 0.56, range: [0.4, 0.6], origin: assumed, about: Male share with the full resource}
  relaxation: {value: 0.2, range: [0.05, 0.8], scale: log, origin: assumed, about: Rate at which the share follows the resource}
  growth: {value: 0.25, range: [0.1, 0.6], scale: log, origin: assumed, about: Growth rate if all were female}
  capacity: {value: 100, range: [30, 300], scale: log, origin: assumed, about: Carrying capacity of a unit of area}
  share_diffusion: {value: 0.1, range: [0.02, 1], scale: log, origin: assumed, about: Diffusion of the male share}
  dispersal: {value: 0.5, range: [0.1, 2], scale: log, origin: assumed, about: Diffusion of the population}
definitions:
  resource: (x + y) / 60
  response: share_when_poor - (share_when_poor - share_when_rich) * resource
  local_share: response
  niche_use: resource * lamprey / capacity
  side: (x + y > 30) - (x + y < 30)  # 1 in the rich half, -1 in the poor one
  rich_excess: side * lamprey
  rich_male_excess: side * male_share
states:
  male_share:
    initial: 0.5
    range: [0.5, 0.5]
    origin: assumed
    about: The paper gives no start for this model. This is the even ratio of its two-sex model
    diffusion: share_diffusion
    rate: relaxation * (local_share - male_share)
  lamprey:
    initial: 10
    range: [10, 10]
    origin: assumed
    about: The paper gives no start for this model. Each unit of area has the ten animals of its two-sex model
    species: lamprey
    diffusion: dispersal
    rate: growth * (1 - male_share) * lamprey * (1 - lamprey / capacity)
arms:
  plastic: {}
  fixed: {define: {local_share: 0.5}}
  matched: {hold: local_share}
  absent: {set: {lamprey: 0}}
variants:
  observed_shares:
    title: The male share stays as observed
    about: The male share stays within the shares of adults that Johnson et al. 2017 report, 40% to 79%. The assumed ranges reach 90%.
    define: {local_share: "clip(response, 0.4, 0.79)"}
