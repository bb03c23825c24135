# yaml-language-server: $schema=schema.json
# Writes the linear system as Matrix Market files, for trying other solvers on it.
parameters: {h: 0.25}
stages:
  - mesh: {box: {size: "${h}", cells: tet}}
  - topology
  - problem: {exact: ["y*z", "sin(x)", "x*y*z"]}
  - discretize
  - solve
  - matrix: {file: matrix.mtx, rhs: rhs.mtx, solution: solution.mtx}
