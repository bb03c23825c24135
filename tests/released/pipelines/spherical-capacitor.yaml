# yaml-language-server: $schema=schema.json
# The capacitance between spheres of radii a = 0.4 and b = 1 tends to 4π/(1/a − 1/b) = 8.378.
# Cells grow with the radius r, and have the size h·r.
sweep: {h: [0.3, 0.2, 0.14]}
stages:
  - mesh: {file: "../meshes/capacitor-${h}.msh.gz"}
  - topology: {expect: {betti: [1, 0, 1]}}
  - problem
  - discretize
  - capacitance
