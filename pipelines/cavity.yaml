# yaml-language-server: $schema=schema.json
# A general field from normal data on a box with a cavity, Liu and Wang's domain b.
sweep: {h: [0.5, 0.25]}
stages:
  - mesh:
      box:
        min: [-2, -2, -2]
        max: [2, 2, 2]
        remove: [{min: [-1, -1, -1], max: [1, 1, 1]}]
        size: "${h}"
  - topology: {expect: {betti: [1, 0, 1]}}
  - problem:
      exact: ["sin(x)*sin(y)*sin(z)", "x*y*z", "(x+1)*(y+1)*(z+1)"]
      boundary: normal
  - discretize
  - solve
  - errors
