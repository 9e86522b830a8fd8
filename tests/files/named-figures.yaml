version: 3
objectives:
  - sense: min
    terms: {sold: 1, stock: {name: rate, figure: [4, 5, 6]}}
    constant: {name: 2024, figure: [1, 3]}
constraints:
  - {name: cover, terms: {stock: 1}, lower: {name: demand, figure: [90, 100, 110]}, tolerance: 10%}
  - name: market
    terms: {sold: 1}
    products:
      - {name: demand, figure: [90, 100, 110], constant: -1}
    upper: 0
  - name: income
    terms: {stock: [-0.2, -0.1]}
    products:
      - {name: rate, figure: [4, 5, 6], terms: {sold: 1}}
      - {name: rate, figure: [4, 5, 6], terms: {bought: -1}}
      - {name: 1e3, figure: [0, 1], terms: {bought: 1}, constant: 2}
    lower: 100
    budget: 1.5
