# yaml-language-server: $schema=schema.json
# 1 mV drives a current along a bar of copper and brass, drawn in millimetres. With the conductivity
# as ε, charges are currents and the capacitance is a conductance. The resistance is Σ L/σA = 27.49 μΩ.
stages:
  - mesh: {file: ../meshes/bar.msh.gz, scale: 1.0e-3}
  - topology
  - problem:
      epsilon: {copper: 5.8e+7, brass: 1.59e+7}
      boundary:
        left: {potential: 1.0e-3}
        right: {potential: 0}
        default: {normal: 0}
  - discretize
  - solve
  - conductors
  - capacitance
  - export: {file: field.vtu}
