title: The food web exactly as the peers get it
about: Eight values vary and the rest are constants, with no clip, no guard on 0 / 0 and no equation 12.
time: {stop: 500, step: 0.5}
parameters:
  birth_scale: 0.72
  death_rate: 0.2
  attack_rate: 6e-4
  producer_growth: 0.1
  lamprey_capacity: 5000
  competitor_death: 0.1
  parasite_death: 0.16
  parasite_attack: 2.5e-3
definitions:
  n: males + females
  share: 0.7569 - 0.1514 * log(producer / (n + competitor) + 0.4585)
  room: 1 - n / lamprey_capacity
  gain: room * birth_scale * males * females / n + attack_rate * (0.4 * males + 0.38 * females) * producer
  loss: 0.2 * parasite_attack * parasite
states:
  parasite:
    initial: 100
    species: parasite
    rate: parasite * (-parasite_death * (1 - (parasite + 0.8 * n) / 5000) + 0.55 * parasite_attack * (n + competitor))
  males:
    initial: 50
    species: lamprey
    rate: share * gain - (room * death_rate + loss) * males
  females:
    initial: 50
    species: lamprey
    rate: (1 - share) * gain - (room * death_rate + loss) * females
  competitor:
    initial: 80
    species: competitor
    rate: competitor * (-competitor_death * (1 - competitor / 4000) + 0.39e-3 * producer - loss)
  producer:
    initial: 500
    species: producer
    rate: producer * (producer_growth * (1 - producer / 5000) - attack_rate * n - 1e-3 * competitor)
