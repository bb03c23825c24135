# yaml-language-server: $schema=schema.json
# The field H in a torus round a wire, from H·n = 0 and the wire's current alone.
parameters: {current: 1}
stages:
  - mesh: {file: ../meshes/torus.msh}
  - topology: {expect: {betti: [1, 1, 0]}}
  - problem:
      # Only the errors use this: the data below is all that the solver is given.
      exact: "current / (2*pi) * [-y, x, 0] / (x^2 + y^2)"
      boundary: {default: {normal: 0}}
      circulations:
        - {circle: {center: [0, 0, 0], radius: 1, axis: [0, 0, 1]}, value: current}
  - discretize
  - solve
  - errors
  - export: {file: field.vtu}
  - report
