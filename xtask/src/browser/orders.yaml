# A handle, a cavity, two orders, and a title that looks like markup.
sweep: {order: [0, 1], h: [1, 0.5]}
stages:
  - mesh:
      box:
        min: [0, 0, 0]
        max: [5, 3, 3]
        size: "${h}"
        remove: [{min: [1, 1, -1], max: [2, 2, 4]}, {min: [3, 1, 1], max: [4, 2, 2]}]
  - topology
  - problem: {exact: ["sin(y)", "cos(x) + z", "x*y/5"]}
  - discretize: {order: "${order}"}
  - solve
  - errors
  - energy
  - flux: {surfaces: [gamma1]}
  - report: {title: "</script><img src=x onerror=alert(1)>"}
