# As a person types it: no version, a percentage, an anchor, and names that look like values.
variables:
  no: {lower: null, upper: 8.5}
  Größe [1]: {lower: -2, upper: 9, integer: yes}
  1e3:
objectives:
  - name: profit
    sense: Maximise
    terms: {no: 3, "Größe [1]": 2}
    constant: 7
    aspiration: 40
    tolerance: 30%
    weight: 2
  - {sense: min, terms: {1e3: 1, no: -0.1}}
constraints:
  - {name: labour, terms: &both {no: 1, "Größe [1]": 1}, upper: 10, tolerance: 20%, weight: 3}
  - name: range
    terms: {<<: *both, "Größe [1]": -1}
    lower: -1
    upper: 4
    lower_tolerance: 50%
    upper_tolerance: 1
  - {terms: {1e3: 1, "Größe [1]": -1}, lower: 1, upper: 1, tolerance: .25}
  - {name: crisp, terms: {no: 1, 1e3: 1e-7}, lower: 0, upper: 1e30}
  - {name: free, terms: {no: 1, 1e3: 1}, upper: null}
