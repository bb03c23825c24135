# yaml-language-server: $schema=schema.json
# A general field from normal data on a plate with two holes, Liu and Wang's domain c.
# The circulations round the holes come from the exact field.
sweep: {h: [0.5, 0.25]}
stages:
  - mesh:
      box:
        min: [-2, -2, 0]
        max: [2, 6, 1]
        remove:
          - {min: [-1.5, -1.5, 0], max: [1.5, 1.5, 1]}
          - {min: [-1.5, 2.5, 0], max: [1.5, 5.5, 1]}
        size: "${h}"
  - topology: {expect: {betti: [1, 2, 0]}}
  - problem:
      exact: ["sin(x)*sin(y)*sin(z)", "x*y*z", "(x+1)*(y+1)*(z+1)"]
      boundary: normal
  - discretize
  - solve
  - errors
