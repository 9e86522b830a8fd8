# As a person types it: no version, percentages, an anchor, and a triangle given as a trapezoid.
variables:
  no: {lower: -3, upper: 8.5}
  Größe [1]: {upper: 9, integer: yes}
objectives:
  - name: profit
    sense: Maximise
    terms: {no: [2, 3, 3, 5], "Größe [1]": [1, 2, 2.5, 4]}
    constant: [6, 7, 9]
    ranking: fractile
    aspiration: 40
    tolerance: 30%
  - sense: min
    terms: {"Größe [1]": 1, no: [-1, 0, 1]}
    ranking: [.125, .375, .25, .25]
    weight: 2
  - {name: output, sense: max, terms: {"Größe [1]": [.5, 1, 2]}, ranking: expected, tolerance: 25%}
constraints:
  - name: labour
    terms: &both {no: [.5, 1, 1.5], "Größe [1]": 1}
    upper: [8, 1e1, 12]
    tolerance: 20%
    confidence: .9
  - terms: {no: 1, "Größe [1]": -1}
    lower: [-3, -2, -1, 0]
    upper: [3, 4, 6]
    lower_tolerance: .5
  - name: balance
    terms: {no: 1, "Größe [1]": [-3, -2, -1]}
    lower: &about [0, 1, 2]
    upper: *about
    confidence: 0
  - {name: crisp, terms: {<<: *both, no: 1}, lower: 0}
