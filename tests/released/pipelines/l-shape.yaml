# yaml-language-server: $schema=schema.json
# A field that grows like r^(−1/3) towards the re-entrant edge of an L. The error falls like h^(2/3).
# For normal data, add --set data=normal.
parameters: {data: tangential, cells: hex}
sweep: {h: [0.25, 0.125, 0.0625]}
stages:
  - mesh:
      box:
        min: [-1, -1, 0]
        max: [1, 1, 0.5]
        remove: [{min: [0, -1, 0], max: [1, 0, 0.5]}]
        size: "${h}"
        cells: "${cells}"
  - topology
  - problem:
      definitions:
        r: "sqrt(x^2 + y^2)"
        # From 0 to 3π/2, with the cut of atan2 in the quarter that is removed.
        theta: "atan2(-x - y, y - x) + 3*pi/4"
      exact: "grad(r^(2/3) * sin(2*theta/3))"
      boundary: {default: "${data}"}
  - discretize
  - solve
  - errors
  - estimate
