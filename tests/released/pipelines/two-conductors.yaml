# yaml-language-server: $schema=schema.json
# Two spheres in a grounded tank of oil, in SI units. One is at 1 kV, and the other floats with no charge.
stages:
  - mesh: {file: ../meshes/two-conductors.msh.gz, scale: 0.1}
  - topology: {expect: {betti: [1, 0, 2]}}
  - problem:
      epsilon: {oil: "2.2 * eps0"}
      boundary:
        tank: {potential: 0}
        large: {potential: 1000}
        small: {charge: 0}
  - discretize
  - solve
  - conductors
  - capacitance
  - energy
  - estimate
  - export: {file: field.vtu}
