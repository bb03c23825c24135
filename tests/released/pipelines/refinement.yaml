# yaml-language-server: $schema=schema.json
# A convergence study from one mesh file. Each level has eight times the cells; expect rate 1.
sweep: {level: [0, 1]}
stages:
  - mesh: {file: ../meshes/cube.msh}
  - refine: {levels: "${level}"}
  - topology
  - problem:
      exact: ["sin(pi*x) * sin(pi*y) * sin(pi*z)", "x*y*z", "(x+1) * (y+1) * (z+1)"]
  - discretize
  - solve
  - errors
  - report
