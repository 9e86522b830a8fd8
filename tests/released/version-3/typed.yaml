# As a person types it: percentages, an anchor, and figures that are named in place.
version: 3
variables:
  no: {lower: -3, upper: 8.5, lower_tolerance: .5, upper_tolerance: 20%}
  Größe [1]: {upper: 9}
  open: {upper: 1, integer: yes}
objectives:
  - sense: max
    terms: {no: {name: rate, figure: &rate [4, 5, 6.5]}}
    products: [{figure: [1, 2, 4], terms: {no: 1, "Größe [1]": 2}}]
    constant: {name: 2024, figure: [1, 3]}
    aspiration: 40
    tolerance: 30%
    priority: 2
    floor: .25
    shape: [[.5, .8]]
constraints:
  - {name: capacity, terms: {"Größe [1]": 1, open: -8}, upper: 0, capacity_tolerance: 25%, floor: .5}
  - name: income
    products: [{name: rate, figure: *rate, terms: {no: 1, "Größe [1]": -1}, constant: 1}]
    lower: 2
    tolerance: 1.5
    priority: 1
    budget: 1.5
  - name: market
    terms: {no: 1, "Größe [1]": 1}
    upper: {name: demand, figure: [6, 7, 8, 10]}
    tolerance: 2
    shape: [[.25, .9], [.75, .2]]
  - {name: range, terms: {no: 1}, products: [{figure: [0, .5, 2], constant: 1}], lower: -4, upper: 9}
