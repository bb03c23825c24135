# yaml-language-server: $schema=schema.json
# A smooth field on a cube of tetrahedra, from tangential, mixed and normal data.
sweep:
  - {ends: tangential, sides: tangential}
  - {ends: tangential, sides: normal}
  - {ends: normal, sides: tangential}
  - {ends: normal, sides: normal}
stages:
  - mesh: {file: ../meshes/cube.msh}
  - topology
  - problem:
      exact: ["sin(pi*x)*sin(pi*y)*sin(pi*z)", "x*y*z", "(x+1)*(y+1)*(z+1)"]
      boundary: {xmin: "${ends}", xmax: "${ends}", default: "${sides}"}
  - discretize
  - solve
  - errors
  - estimate
